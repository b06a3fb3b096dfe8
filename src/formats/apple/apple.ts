import { appleKeyRules, isImplied, splitKey, tableOf, warnOfShownKeys } from '../../messages/apple/keys.js';
import { countArgument } from '../../messages/apple/plurals.js';
import type { CatalogSource, FileSink, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import type { PluralTexts } from '../../messages/keyed.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { GroupedWarning, runtimeEntries } from '../../messages/runtime.js';
import { splitSubstitutions } from '../../messages/syntax/substitutions.js';
import { entryDict, plistPair, STRINGSDICT_END, STRINGSDICT_START, type Variation } from './stringsdict.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function quoted(text: string): string {
  // Some parsers take any quote after a backslash for an escaped one, so that backslash is spelled out.
  const escaped = text.replace(/[\\"\n\r\t]/g, (character, at: number) =>
    character === '\\' && (text[at + 1] ?? '"') === '"' ? '\\U005C' : (ESCAPES[character] ?? character),
  );
  return `"${escaped}"`;
}

function stringsEntry(key: string, text: string, { extractedComments }: Message): string {
  const comment = extractedComments
    .join(' ')
    .replace(/[\p{Cc}\u2028\u2029]/gu, ' ')
    .replaceAll('*/', '* /');
  return `${comment ? `/* ${comment} */\n` : ''}${quoted(key)} = ${quoted(text)};\n`;
}

/** A text with plurals inside it belongs in .stringsdict too. */
function isPlain(value: string | PluralTexts): value is string {
  return typeof value === 'string' && splitSubstitutions(value).substitutions.size === 0;
}

/** Writes .strings, and tells whether there are plurals or variations, which that file cannot hold. */
async function writeStrings(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<boolean> {
  const counts = new GroupedWarning(
    'Check which argument is the count in .stringsdict: the first whole number was taken.',
  );
  const sink = output.file();
  let hasPlurals = false;
  let isEmpty = true;
  for await (const batch of runtimeEntries(source, output, options, appleKeyRules(source.catalog))) {
    let text = '';
    for (const { key, value, message } of batch) {
      if (splitKey(key)[1] !== '') hasPlurals ||= !isImplied(message);
      else if (isPlain(value)) text += stringsEntry(key, value, message);
      else {
        hasPlurals = true;
        if (typeof value !== 'string' && !countArgument(message, value).certain) counts.note(message);
      }
    }
    isEmpty &&= text === '';
    await sink.write(text);
  }
  // Apple's tools refuse a property list of no bytes.
  if (isEmpty) await sink.write('/* No strings. */\n');
  counts.report(output);
  return hasPlurals;
}

/** `includesPlainTexts` is for a file that has no .strings beside it. */
async function writeStringsdict(
  source: CatalogSource,
  sink: FileSink,
  output: FormatOutput,
  options: FormatOptions,
  includesPlainTexts: boolean,
): Promise<void> {
  // A key's variations come right after it, so they are gathered until the key changes.
  let current = '';
  const variations = new Map<string, Variation>();
  const flush = (): string => {
    const isWanted = [...variations].some(
      ([name, { value }]) => includesPlainTexts || name !== '' || !isPlain(value),
    );
    const text = isWanted ? plistPair(current, entryDict(variations, output)) : '';
    variations.clear();
    return text;
  };
  await sink.write(STRINGSDICT_START);
  // Writing the .strings has already reported what was left out.
  const warner = includesPlainTexts ? output : { warn(): void {} };
  for await (const batch of runtimeEntries(source, warner, options, appleKeyRules(source.catalog))) {
    let text = '';
    for (const entry of batch) {
      const [key, variation] = splitKey(entry.key);
      if (key !== current) text += flush();
      current = key;
      if (!isImplied(entry.message)) variations.set(variation, entry);
    }
    await sink.write(text);
  }
  await sink.write(flush() + STRINGSDICT_END);
}

const isStringsdict = ({ sourceFormat }: CatalogName): boolean => sourceFormat === 'stringsdict';

function layout(catalog: CatalogName): string {
  if (isStringsdict(catalog) || catalog.sourceFormat === 'strings') return 'source';
  return `${catalog.language === null ? 'Base' : '{language}'}.lproj/${tableOf(catalog)}.{ext}`;
}

export const appleFormat: Format = {
  name: 'apple',
  description: "Apple's .strings, with a .stringsdict for plurals",
  keeps: "keys, plurals, developers' comments on plain messages",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: (catalog) => (isStringsdict(catalog) ? 'stringsdict' : 'strings'),
  companion: 'A file with plurals gets a .stringsdict beside it.',
  contentType: (catalog) => `${isStringsdict(catalog) ? 'application/xml' : 'text/plain'}; charset=utf-8`,
  layout,
  languageStyle: 'bcp47',
  needsFallback: true,
  dialect: { syntax: 'apple', plurals: 'forms', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const watched = warnOfShownKeys(source, output, options);
    if (isStringsdict(source.catalog)) await writeStringsdict(watched, output.file(), output, options, true);
    else if (await writeStrings(watched, output, options))
      await writeStringsdict(source, output.file('stringsdict'), output, options, false);
  },
};
