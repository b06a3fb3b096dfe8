import { languageLikelihood } from '../../messages/catalog-path.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { pathMetadata } from '../../messages/key-path.js';
import { type KeyedEntry, keyedCatalog, type PluralTexts } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { parseLanguage, sameLanguage } from '../../messages/language.js';
import type { KeyPath } from '../../messages/metadata.js';
import { checkKeyLength } from '../../messages/nested.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import {
  type CldrRule,
  cldrRule,
  isPluralCategory,
  type PluralCategory,
} from '../../messages/plurals/cldr.js';
import { decodeText } from '../../messages/text/decode.js';
import { parseYaml, type YamlNode } from '../../messages/text/yaml-tree.js';
import { LOCALE_FIELD } from './yaml.js';

export const yamlReader: Reader = {
  async read(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const root = parseYaml(decodeText(bytes, { charset: options.charset }), warnings);
    const locale = localeIn(root, options.language ?? null);
    const others = [...(root?.children?.keys() ?? [])].filter((name) => name !== locale);
    if (others.length > 0) {
      const names = others.slice(0, 5).map((name) => quote(`${name}`));
      warnings.push(
        `Only ${quote(`${locale}`)} was read, and not ${names.join(', ')}: give each language a file of its own.`,
      );
    }
    const language = options.language ?? locale;
    const collector = new EntryCollector(cldrRule(language), warnings);
    const messages = root?.children?.get(locale ?? '');
    if (messages?.kind === 'map') collector.collect(messages, [], '');
    else if (messages && messages.kind !== 'null')
      throw new FormatError(`${quote(`${locale}`)} has no keys and texts under it`, messages.line);

    const catalog = keyedCatalog(collector.entries, { language, warnings, exactZero: true });
    // The app asks for the key as it is spelled, whatever the file is called.
    const header =
      catalog.header && locale !== null && locale !== language
        ? {
            ...catalog.header,
            translations: [`${catalog.header.translations[0]}${LOCALE_FIELD}: ${locale}\n`],
          }
        : catalog.header;
    return { ...catalog, header, language: locale, original: keepFile(bytes, options.charset) };
  },
};

/** Finds the top-level key that has this language's texts. Returns `null` for a file with no key at all. */
export function localeIn(root: YamlNode | null, language: string | null): string | null {
  const names = root?.kind === 'map' ? [...(root.children?.keys() ?? [])].map(String) : [];
  if (!root || (root.kind === 'map' && names.length === 0)) return null;
  const base = parseLanguage(language ?? '')?.base;
  const locale =
    names.find((name) => name === language) ??
    names.find((name) => sameLanguage(name, language)) ??
    names.find((name) => base !== undefined && parseLanguage(name)?.base === base) ??
    (names.every((name) => languageLikelihood(name) === 'sure') ? names[0] : undefined);
  if (locale !== undefined) return locale;
  throw new FormatError(
    'this is not a Rails locale file: its texts are not under a language, such as "de:"',
    root.line,
  );
}

class EntryCollector {
  readonly entries: KeyedEntry[] = [];
  private keyLength = 0;

  constructor(
    private readonly rule: CldrRule,
    private readonly warnings: string[],
  ) {}

  collect(parent: YamlNode, above: KeyPath, prefix: string): void {
    for (const [name, node] of parent.children ?? []) {
      const [key, path] = [prefix + name, [...above, name]];
      const { kind, line, text } = node;
      this.keyLength += key.length;
      checkKeyLength(this.keyLength, line);
      const forms = kind === 'map' && typeof name === 'string' ? this.pluralOf(node) : null;
      const textLine = forms
        ? new Map([...(node.children ?? [])].map(([form, each]) => [form, each.line]))
        : line;
      if (forms || kind === 'text')
        this.entries.push({ key, value: forms ?? text, line, textLine, metadata: pathMetadata(key, path) });
      else if (node.children) this.collect(node, path, `${key}.`);
      else if (kind === 'other')
        this.warnings.push(`Line ${line}: ${quote(key)} has a tag and is no text, so it was left out.`);
      // A key with no value is untranslated. In a list, it holds a place, as before the first month.
      else if (kind === 'data' || parent.kind === 'list')
        this.entries.push({
          key,
          value: text,
          line,
          metadata: { ...pathMetadata(key, path), isLiteral: true },
        });
    }
  }

  /** `one` and `two` of a list of steps, or a lone `other` among reasons, only look like plural forms. */
  private pluralOf({ children }: YamlNode): PluralTexts | null {
    const texts = new Map<PluralCategory, string>();
    for (const [name, { kind, text }] of children ?? []) {
      if (typeof name !== 'string' || !isPluralCategory(name) || (kind !== 'text' && kind !== 'null'))
        return null;
      if (kind === 'text') texts.set(name, text);
    }
    const { categories } = this.rule;
    if (!texts.has('other'))
      return texts.has('one') && texts.has('few') && categories.includes('few') ? texts : null;
    return texts.size > 1 || categories.length === 1 || /%[{<]count\b/.test(texts.get('other') ?? '')
      ? texts
      : null;
  }
}
