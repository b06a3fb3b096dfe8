import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { fileKey } from '../../messages/keyed.js';
import { messageKey } from '../../messages/keys.js';
import { parseLanguage, styleLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import {
  type KeyRules,
  type RuntimeEntry,
  runtimeEntries,
  suffixed,
  suffixedKeys,
} from '../../messages/runtime.js';
import { hexOf } from '../../messages/text/escapes.js';

const PLATFORM: KeyRules = {
  key: (message: Message): string => fileKey(message) ?? messageKey(message),
  claims: (key: string, message: Message): string[] =>
    message.key === null ? [] : suffixedKeys(key, message, '.'),
  reader: 'properties',
};

export const ESCAPES: Record<string, string> = {
  '\\': '\\\\',
  '\t': '\\t',
  '\n': '\\n',
  '\r': '\\r',
  '\f': '\\f',
};

/** The file is ASCII, which reads the same whether Java takes it for ISO-8859-1 or for UTF-8. */
function escapeText(text: string): string {
  return text.replace(/[^ -[\]-~]/g, (unit) => ESCAPES[unit] ?? `\\u${hexOf(unit)}`);
}

function entryText({ key, value, message }: RuntimeEntry): string {
  const comments = message.extractedComments.map(
    (comment) => `# ${comment.replace(/[^ -~]/g, (unit) => `\\u${hexOf(unit)}`)}\n`,
  );
  const name = escapeText(key).replace(/[ =:#!]/g, '\\$&');
  // Java keeps a space at the end, but editors strip it.
  const lines = suffixed(value, '.').map(
    ([suffix, text]) => `${name}${suffix}=${escapeText(text).replace(/^ | $/g, '\\u0020')}\n`,
  );
  return comments.join('') + lines.join('');
}

/** The suffix that `ResourceBundle` looks for: `pt_BR`, `sr_Latn`, or `ca__valencia` with no country. */
function bundleSuffix(language: string): string {
  const parts = parseLanguage(styleLanguage(language, 'bcp47'));
  if (!parts) return '{language}';
  const variants = parts.variants.filter((variant) => variant !== 'x');
  const region = parts.region ?? (variants.length > 0 ? '' : null);
  return [parts.base, parts.script, region, ...variants].filter((part) => part !== null).join('_');
}

function layout({ sourceFormat, language }: CatalogName): string {
  if (sourceFormat === 'properties') return 'source';
  return language === null ? '{domain}.{ext}' : `{domain}_${bundleSuffix(language)}.{ext}`;
}

/** Gives `ui/app.properties` for `ui/app_en_US.properties`. */
function baseBundle({ sourcePath, language }: CatalogName): string {
  const base = parseLanguage(language ?? '')?.base;
  return sourcePath.replace(new RegExp(`_${base}(?:[-_]+[A-Z][A-Za-z]+)*(?=\\.[^./]+$)`), '');
}

export const propertiesFormat: Format = {
  name: 'properties',
  description: 'Java resource bundles',
  keeps: "keys, plurals as `.one` and `.other` keys, developers' comments",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: () => 'properties',
  contentType: () => 'text/plain; charset=utf-8',
  layout,
  dialect: { syntax: 'java', plurals: 'forms' },
  template: 'default file',
  templatePath: baseBundle,
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const sink = output.file();
    for await (const batch of runtimeEntries(source, output, options, PLATFORM)) {
      await sink.write(batch.map(entryText).join(''));
    }
  },
};
