import type { Pair } from '../../messages/bilingual.js';
import type { Format } from '../../messages/format.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import { attribute, attributes, type FileFacts, type Unit, type Version, writersFor } from './document.js';

const STATES: Record<Pair['state'], string> = {
  translated: ' state="translated"',
  fuzzy: ' state="initial" subState="gettext:fuzzy"',
  untranslated: ' state="initial"',
  unused: '',
};

/** Some readers, the `xliff` package among them, take a last line break for indentation except in CDATA. */
function content(text: string): string {
  const end = text.trimEnd().length;
  const atRisk = text.includes('\n', end) || (end === 0 && text !== '');
  return atRisk && !/\r|]]>/.test(text) ? `<![CDATA[${text}]]>` : escapeXmlText(text);
}

function note(kind: string, text: string | null, indent: string): string {
  return text === null ? '' : `${indent}<note category="${kind}">${content(text)}</note>\n`;
}

function notes(lines: string, indent: string): string {
  return lines && `${indent}<notes>\n${lines}${indent}</notes>\n`;
}

const INDENTS = Array.from({ length: 6 }, (_, depth) => '  '.repeat(depth));

/** Each plural form repeats the message's notes, since tools show a unit's notes and seldom a group's. */
function unitElement(id: string, unit: Unit, form: number, file: FileFacts, depth: number): string {
  const pair = unit.pairs[form] as Pair;
  const [outer, middle, inner] = INDENTS.slice(depth) as [string, string, string];
  let lines = '';
  for (const { kind, text } of unit.notes) lines += note(kind, text, inner);
  lines += note('context', unit.context, inner);
  lines += note('plural-form', pair.counts && `For n = ${pair.counts}`, inner);
  lines += note('flags', unit.flags, inner);
  for (const reference of unit.references) lines += note('location', reference, inner);
  if (unit.records[form]) lines += `${inner}<note category="l10n-export">${unit.records[form]}</note>\n`;
  const isUnused = pair.state === 'unused';
  const hasTarget = file.targetLanguage !== null && (pair.state === 'translated' || pair.state === 'fuzzy');
  const facts = attribute('name', unit.key ?? unit.context) + (isUnused ? ' translate="no"' : '');
  return (
    `${outer}<unit id="${id}"${facts} xml:space="preserve">\n${notes(lines, middle)}` +
    `${middle}<segment${STATES[hasTarget || isUnused ? pair.state : 'untranslated']}>\n` +
    `${inner}<source>${content(pair.source)}</source>\n` +
    (hasTarget ? `${inner}<target>${content(pair.target)}</target>\n` : '') +
    `${middle}</segment>\n${outer}</unit>\n`
  );
}

const version: Version = {
  root: (file) =>
    `<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0"${attributes({ srcLang: file.sourceLanguage, trgLang: file.targetLanguage })}>`,
  fileStart: ({ id, original, header }) =>
    `  <file${attributes({ id, original })}>\n${notes(note('po-header', header, '      '), '    ')}`,
  unit(unit, file) {
    if (!unit.plural) return unitElement(unit.id, unit, 0, file, 2);
    const forms = unit.pairs.map((_, form) => unitElement(`${unit.id}:${form}`, unit, form, file, 3));
    const facts = attributes({ id: unit.id, name: unit.key ?? unit.context, type: 'gettext:plurals' });
    return `    <group${facts}>\n${forms.join('')}    </group>\n`;
  },
  // The schema wants a file to have at least one unit or group.
  fileEnd: (isEmpty) => `${isEmpty ? '    <group id="empty"/>\n' : ''}  </file>\n`,
};

export const xliff2Format: Format = {
  name: 'xliff2',
  description: 'XLIFF 2.0, for translation tools',
  keeps: 'states, comments, contexts, keys, references, flags and plurals',
  loses: 'obsolete messages, and control characters that XML forbids',
  extension: () => 'xlf',
  contentType: () => 'application/xliff+xml',
  layout: () => 'source',
  gzipLevel: 4,
  forTranslators: true,
  marksUntranslatable: true,
  ...writersFor(version),
};
