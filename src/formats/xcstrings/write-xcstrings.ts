import {
  appleKeyRules,
  isFromApple,
  isImplied,
  splitKey,
  warnOfShownKeys,
} from '../../messages/apple/keys.js';
import { countArgument } from '../../messages/apple/plurals.js';
import type { CatalogSource, FormatOptions, FormatOutput, SharedFile } from '../../messages/format.js';
import { languageTag, styleLanguage } from '../../messages/language.js';
import { inMemoryCatalog, mapBatches } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { GroupedWarning, runtimeEntries } from '../../messages/runtime.js';
import {
  keyFields,
  type Localization,
  localizationTree,
  sortedTree,
  type Tree,
  textOf,
} from './localization.js';

type Warner = Pick<FormatOutput, 'warn'>;

const CHUNK_LENGTH = 128 * 1024;
const INDENT = '        ';

/** Xcode lists Chinese by its script. */
const CHINESE: Record<string, string> = { 'zh-hans': 'zh-Hans', 'zh-hant': 'zh-Hant' };

interface Key {
  fields: Tree;
  /** Localizations are kept as the text that the file will have, since that takes the least memory. */
  localizations: Map<string, string>;
  /** This comes from a template or from source texts, and is used where the source language has no localization. */
  sourceText?: string;
}

/** What one catalog has for a key. */
interface KeyTexts {
  message: Message;
  localization: Localization;
}

/** A string catalog, laid out as Xcode saves it. */
export class StringCatalog implements SharedFile {
  private readonly keys = new Map<string, Key>();
  /** These are the names of the messages whose source texts have been added. */
  private readonly seen = new Set<string>();
  private sourceLanguage: string | null = null;
  private isImported = false;
  private isEmpty = true;

  constructor(private readonly options: FormatOptions) {}

  async add(source: CatalogSource, output: Warner): Promise<void> {
    const { catalog } = source;
    // A catalog with no source beside it has the source texts itself, also for what it leaves untranslated.
    const unseen = new Map<string, Message>();
    const watched =
      source.base || catalog.language === null
        ? source
        : mapBatches(source, (batch) => {
            for (const message of batch) {
              const name = `${message.context}\0${message.key ?? (message.conversion?.before ?? message).id}`;
              if (!message.obsolete && !this.seen.has(name))
                unseen.set(name, { ...message, translations: [''] });
            }
            return batch;
          });
    const parts = await this.read(
      catalog.sourceFormat === 'xcstrings' ? watched : warnOfShownKeys(watched, output, this.options),
      output,
    );
    const template = inMemoryCatalog({ ...catalog, language: null, header: null }, source.origin, [
      ...unseen.values(),
    ]);
    const sources = await this.read(template, { warn(): void {} });

    this.isEmpty = false;
    this.isImported ||= catalog.sourceFormat === 'xcstrings';
    this.sourceLanguage ??= source.sourceLanguage ?? null;
    for (const name of unseen.keys()) this.seen.add(name);
    this.addSourceTexts(sources);
    if (catalog.language === null) return this.addSourceTexts(parts);
    const language = this.languageCode(catalog.language);
    const replaced = new GroupedWarning(
      'Another catalog has other texts under the same keys and language, and these replace them.',
    );
    for (const [name, { message, localization }] of parts) {
      const { localizations } = this.keyOf(name, message);
      if (localization.size === 0) continue;
      const text = printLocalization(localization);
      // A .stringsdict overrules the .strings beside it in an app too.
      if (!isFromApple(catalog) && (localizations.get(language) ?? text) !== text) replaced.note(message);
      localizations.set(language, text);
    }
    replaced.report(output);
  }

  async finish(output: FormatOutput): Promise<void> {
    if (this.isEmpty) return;
    const sink = output.file();
    const sourceLanguage = this.languageCode(this.sourceLanguage ?? 'en');
    let text = `{\n  "sourceLanguage" : ${JSON.stringify(sourceLanguage)},\n  "strings" : {\n`;
    let separator = '';
    for (const name of [...this.keys.keys()].sort(new Intl.Collator('en', { numeric: true }).compare)) {
      text += `${separator}    ${JSON.stringify(name)} : ${printKey(this.keys.get(name) as Key, sourceLanguage)}`;
      separator = ',\n';
      if (text.length < CHUNK_LENGTH) continue;
      await sink.write(text);
      text = '';
    }
    await sink.write(`${text}\n  },\n  "version" : "1.0"\n}`);
  }

  private async read(source: CatalogSource, output: Warner): Promise<Map<string, KeyTexts>> {
    const { catalog } = source;
    const isImported = catalog.sourceFormat === 'xcstrings';
    // The app shows a text that needs review, so an imported one must not get lost on the way back.
    const options = { ...this.options, useFuzzy: this.options.useFuzzy || isImported };
    const counts = new GroupedWarning(
      'Check which argument is the count of a plural: the first whole number was taken.',
    );
    const parts = new Map<string, KeyTexts>();
    for await (const batch of runtimeEntries(source, output, options, appleKeyRules(catalog))) {
      for (const { key, value, message } of batch) {
        const [name, variation] = splitKey(key);
        const part = parts.get(name) ?? { message, localization: new Map() };
        parts.set(name, part);
        // The app shows the key where the source language has no text.
        const isUnknown = message.id === message.key && !message.translations[0];
        const isKey = catalog.language === null && (value === key || isUnknown);
        if (isKey || isImplied(message)) continue;
        part.localization.set(variation, textOf(value, message, isImported));
        if (!isImported && typeof value !== 'string' && !countArgument(message, value).certain)
          counts.note(message);
      }
    }
    counts.report(output);
    return parts;
  }

  private addSourceTexts(parts: ReadonlyMap<string, KeyTexts>): void {
    for (const [name, { message, localization }] of parts) {
      const key = this.keyOf(name, message);
      if (localization.size > 0) key.sourceText = printLocalization(asSource(localization));
    }
  }

  private keyOf(name: string, message: Message): Key {
    let key = this.keys.get(name);
    if (!key) {
      key = { fields: keyFields(message, this.isImported), localizations: new Map() };
      this.keys.set(name, key);
    }
    return key;
  }

  private languageCode(language: string): string {
    if (this.isImported) return language;
    return CHINESE[languageTag(language)] ?? styleLanguage(language, 'bcp47');
  }
}

/** A source text is finished, whatever the state of the translation that it came with. */
function asSource(localization: Localization): Localization {
  return new Map(
    [...localization].map(([variation, { value }]) => [variation, { value, state: 'translated' }]),
  );
}

function printLocalization(localization: Localization): string {
  const general = localization.size === 1 ? localization.get('') : undefined;
  // Nearly all localizations are plain texts, and building a tree for each would take most of the time.
  if (typeof general?.value !== 'string' || general.value.includes('#@'))
    return printTree(localizationTree(localization), INDENT);
  return `{\n          "stringUnit" : {\n            "state" : "${general.state}",\n            "value" : ${JSON.stringify(general.value)}\n          }\n        }`;
}

function printTree(tree: Tree, indent: string): string {
  const inner = `${indent}  `;
  const members = [...tree].map(([name, value]): [string, string] => [
    name,
    value instanceof Map ? printTree(value, inner) : JSON.stringify(value),
  ]);
  return printObject(members, indent);
}

function printObject(members: Iterable<readonly [string, unknown]>, indent: string): string {
  let text = '';
  for (const [name, value] of members)
    text += `${text && ',\n'}${indent}  ${JSON.stringify(name)} : ${value}`;
  return `{\n${text}\n${indent}}`;
}

function printKey({ fields, localizations, sourceText }: Key, sourceLanguage: string): string {
  if (sourceText && !localizations.has(sourceLanguage)) localizations.set(sourceLanguage, sourceText);
  const members = [...fields].map(([name, value]): [string, string] => [name, JSON.stringify(value)]);
  if (localizations.size > 0)
    members.push(['localizations', printObject(sortedTree(localizations), '      ')]);
  return printObject(sortedTree(members), '    ');
}
