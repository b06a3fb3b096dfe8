// Plural groups have the shape that translate-toolkit and other PO tools look for.

import type { Pair } from '../../messages/bilingual.js';
import type { Format } from '../../messages/format.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import { attribute, attributes, type FileFacts, type Unit, type Version, writersFor } from './document.js';

// Units are joined from as few strings as possible, with no arrays, because joining takes most of an export's time.

const OPENINGS = {
  translated: ' approved="yes" xml:space="preserve">',
  fuzzy: ' approved="no" xml:space="preserve">',
  untranslated: ' approved="no" xml:space="preserve">',
  unused: ' translate="no" xml:space="preserve">',
} as const;
const TARGETS = {
  translated: '<target state="translated">',
  fuzzy: '<target state="needs-review-translation">',
  untranslated: '<target state="needs-translation">',
} as const;
/** A line break and the indent of what stands inside a unit or group, and inside a group's unit. */
const [INNER, INNERMOST] = ['\n        ', '\n          '];
const LOCATION = `${INNER}<context-group purpose="location"><context context-type="sourcefile">`;
const LINE_NUMBER = /^.+:\d+$/;

function note(from: string, text: string): string {
  return `<note from="${from}">${escapeXmlText(text)}</note>`;
}

function context(type: string, text: string | null): string {
  return text === null ? '' : `<context context-type="${type}">${escapeXmlText(text)}</context>`;
}

/** A context group has no name: PO tools repeat one name in every unit, which the schema forbids. */
function annotations(unit: Unit): string {
  const facts = context('x-gettext-msgctxt', unit.context) + context('x-po-flags', unit.flags);
  let text = facts && `${INNER}<context-group purpose="information">${facts}</context-group>`;
  for (const reference of unit.references) {
    const escaped = escapeXmlText(reference);
    const place = LINE_NUMBER.test(reference) && escaped.lastIndexOf(':');
    const inner = place
      ? `${escaped.slice(0, place)}</context><context context-type="linenumber">${escaped.slice(place + 1)}`
      : escaped;
    text += `${LOCATION}${inner}</context></context-group>`;
  }
  for (const { kind, text: content } of unit.notes) text += INNER + note(kind, content);
  return text;
}

/** Returns the XML from the end of a unit's names to the end of its target. */
function texts({ state, source, target }: Pair, file: FileFacts, indent: string): string {
  const rest = `${indent}<source>${escapeXmlText(source)}</source>`;
  if (state === 'unused') return OPENINGS.unused + rest;
  if (file.targetLanguage === null) return ` xml:space="preserve">${rest}`;
  return `${OPENINGS[state]}${rest}${indent}${TARGETS[state]}${escapeXmlText(target)}</target>`;
}

/** XLIFF 1.2 has this attribute for a tool's own data, and other tools give it back without showing it. */
function extradata({ records }: Unit, form: number): string {
  return records[form] ? ` extradata="${records[form]}"` : '';
}

function unitText(unit: Unit, file: FileFacts): string {
  const names = `${unit.id}"${attribute('resname', unit.key)}`;
  if (!unit.plural) {
    const content = texts(unit.pairs[0] as Pair, file, INNER) + annotations(unit);
    return `      <trans-unit id="${names}${extradata(unit, 0)}${content}\n      </trans-unit>\n`;
  }
  let text = `      <group id="${names} restype="x-gettext-plurals" xml:space="preserve">${annotations(unit)}`;
  for (const [form, pair] of unit.pairs.entries()) {
    const counts = pair.counts === null ? '' : INNERMOST + note('plural-form', `For n = ${pair.counts}`);
    text += `${INNER}<trans-unit id="${unit.id}[${form}]"${extradata(unit, form)}${texts(pair, file, INNERMOST)}${counts}${INNER}</trans-unit>`;
  }
  return `${text}\n      </group>\n`;
}

const version: Version = {
  root: () => '<xliff xmlns="urn:oasis:names:tc:xliff:document:1.2" version="1.2">',
  fileStart(file) {
    const facts = attributes({
      original: file.original,
      'source-language': file.sourceLanguage,
      'target-language': file.targetLanguage,
      datatype: file.sourceFormat === 'po' ? 'po' : 'plaintext',
    });
    const header = file.header === null ? '' : `    <header>${note('po-header', file.header)}</header>\n`;
    return `  <file${facts}>\n${header}    <body>\n`;
  },
  unit: unitText,
  fileEnd: () => '    </body>\n  </file>\n',
};

export const xliffFormat: Format = {
  name: 'xliff',
  description: 'XLIFF 1.2, for translation tools',
  keeps: 'states, comments, contexts, keys, references, flags and plurals',
  loses: 'obsolete messages, and control characters that XML forbids',
  extension: () => 'xlf',
  contentType: () => 'application/x-xliff+xml',
  layout: () => 'source',
  gzipLevel: 4,
  forTranslators: true,
  marksUntranslatable: true,
  ...writersFor(version),
};
