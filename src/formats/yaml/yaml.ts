import { withWholeArrays } from '../../messages/arrays.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { hasNestedKeys, pathOf } from '../../messages/key-path.js';
import { fileKey, type PluralTexts } from '../../messages/keyed.js';
import { makeIdentifier } from '../../messages/keys.js';
import { fileLanguage, styleLanguage } from '../../messages/language.js';
import type { KeyPath } from '../../messages/metadata.js';
import { type Catalog, type CatalogName, headerField, type Message } from '../../messages/model.js';
import { cldrRule, PLURAL_CATEGORIES } from '../../messages/plurals/cldr.js';
import {
  type KeyRules,
  LeftOutWarning,
  type RuntimeEntry,
  runtimeEntries,
  textsOf,
} from '../../messages/runtime.js';
import { addAtPath, type Tree } from '../../messages/text/tree.js';
import { dataText, doubleQuoted, keyText } from '../../messages/text/yaml-scalars.js';
import { DEFAULT_STYLE, valueText } from '../../messages/text/yaml-style.js';
import { formsBehind } from './reshape.js';

/** This header field keeps the file's top-level key, where that differs from the catalog's language. */
export const LOCALE_FIELD = 'X-Rails-Locale';

/** Ruby's parser looks 1,024 characters ahead for a key's colon, and an escape takes six. */
const MAX_STEP = 160;
const MAX_STEPS = 60;
const RESERVED =
  /%\{(?:cascade|deep_interpolation|default|exception_handler|fallback|format|object|raise|resolve|scope|separator|throw)\}/;

/** I18n splits a key at each dot, and drops the empty parts. */
function stepsOf(key: string): string[] {
  return key.split('.').filter(Boolean);
}

/** In YAML a name has either a text or keys under it. So of `a` and `a.b`, the later one gets another key. */
function keyRules(isFromYaml: boolean): KeyRules {
  const texts = new Set<string>();
  /** Maps each name that has keys under it to one of those keys. */
  const parents = new Map<string, string>();
  return {
    key(message: Message): string {
      const key = fileKey(message);
      if (key === null) return makeIdentifier(message.context, message.id);
      if (isFromYaml || /^\w{1,160}$/.test(key)) return key;
      const steps = stepsOf(key);
      const fits =
        steps.length > 0 && steps.length <= MAX_STEPS && steps.every(({ length }) => length <= MAX_STEP);
      return fits ? steps.join('.') : makeIdentifier(null, key);
    },
    claims(key: string, message: Message): string[] {
      if (message.key === null) return [];
      const above = [...key.matchAll(/\./g)].map(({ index }) => key.slice(0, index));
      const clashing = above.find((name) => texts.has(name)) ?? parents.get(key);
      if (clashing !== undefined && !(isFromYaml && pathOf(message) === null)) return [clashing];
      texts.add(key);
      for (const name of above) parents.set(name, key);
      return [key];
    },
    exactZero: true,
    reader: 'yaml',
  };
}

function localeOf(catalog: Catalog): string {
  if (catalog.sourceFormat !== 'yaml') return styleLanguage(fileLanguage(catalog), 'bcp47');
  return headerField(catalog.header, LOCALE_FIELD) ?? fileLanguage(catalog);
}

function layout(catalog: CatalogName): string {
  if (catalog.sourceFormat === 'yaml') return 'source';
  const source = styleLanguage(fileLanguage(catalog), 'bcp47').replace(/[^\w-]/g, '_');
  return `config/locales/{domain}.${catalog.language === null ? source : '{language}'}.{ext}`;
}

class LocaleTree {
  readonly root: Tree<string> = new Map();
  readonly refused = new LeftOutWarning(
    'Left out texts at which I18n would raise an error: with a reserved variable such as %{scope}, or without a plural form that it needs.',
  );
  private readonly isFromYaml: boolean;

  constructor(private readonly catalog: Catalog) {
    this.isFromYaml = catalog.sourceFormat === 'yaml';
  }

  add({ key, value: given, message }: RuntimeEntry): void {
    const value = (typeof given === 'string' ? formsBehind(given, message) : null) ?? given;
    const leaf = typeof value === 'string' ? scalarOf(value, message) : this.plural(value);
    if (leaf === null || textsOf(value).some((text) => RESERVED.test(text))) this.refused.note(message);
    else if (!addAtPath(this.root, this.pathOf(key, message), leaf))
      this.root.set(makeIdentifier(null, key), leaf);
  }

  private pathOf(key: string, message: Message): KeyPath {
    if (message.key === null) return [key];
    const own = key === fileKey(message) ? pathOf(message) : null;
    if (this.isFromYaml) return own ?? [key];
    return (own ?? [key]).flatMap((step): KeyPath => (typeof step === 'string' ? stepsOf(step) : [step]));
  }

  /** Without the rails-i18n gem, I18n asks every language for `one`. */
  private plural(texts: PluralTexts): Tree<string> | null {
    const { samples } = cldrRule(this.catalog.language);
    if (!texts.has('other') && !samples.every((category) => texts.has(category))) return null;
    const forms: Tree<string> = new Map();
    for (const category of PLURAL_CATEGORIES) {
      const text =
        texts.get(category) ?? (category === 'one' && !this.isFromYaml ? texts.get('other') : undefined);
      if (text !== undefined) forms.set(category, doubleQuoted(text));
    }
    return forms;
  }
}

function scalarOf(text: string, { metadata }: Message): string {
  return (metadata.isLiteral ? dataText(text) : null) ?? doubleQuoted(text);
}

export const yamlFormat: Format = {
  name: 'yaml',
  description: 'Locale files for Ruby on Rails',
  keeps: 'keys, nested at their dots; plurals, lists',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header, anchors',
  extension: () => 'yml',
  contentType: () => 'application/yaml',
  layout,
  languageStyle: 'bcp47',
  template: 'default file',
  localeFiles: {},
  dialect: { syntax: 'ruby', plurals: 'forms', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const { catalog, origin } = source;
    const whole = hasNestedKeys(origin) ? withWholeArrays(source, output, options) : source;
    const entries = new LocaleTree(catalog);
    const { root } = entries;
    const sink = output.file();
    await sink.write(`${keyText(localeOf(catalog))}:`);
    let isEmpty = true;
    const flush = async (): Promise<void> => {
      if (root.size === 0) return;
      await sink.write(valueText(root, '', DEFAULT_STYLE));
      root.clear();
      isEmpty = false;
    };
    // A map's members may lie far apart, so from the first nested key on, all are held.
    let isNested = false;
    for await (const batch of runtimeEntries(
      whole,
      output,
      options,
      keyRules(catalog.sourceFormat === 'yaml'),
    )) {
      for (const entry of batch) entries.add(entry);
      isNested ||= batch.some(({ key }) => key.includes('.'));
      if (!isNested) await flush();
    }
    await flush();
    await sink.write(isEmpty ? ' {}\n' : '\n');
    entries.refused.report(output);
  },
};
