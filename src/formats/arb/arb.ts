import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { identifierOf, type Naming, noteRenamed } from '../../messages/identifiers.js';
import { fileLanguage, styleLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { sourceTextsOf } from '../../messages/model.js';
import {
  GroupedWarning,
  type KeyRules,
  type RuntimeEntry,
  runtimeEntries,
  textsOf,
} from '../../messages/runtime.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { memberText, writeMembers } from '../../messages/text/json-members.js';
import { type Attributes, placeholdersOf, storedAttributes } from './attributes.js';
import { DART_WORDS, isValidEitherWay, REFUSED, type Uses, usesOf } from './grammar.js';

/** Each key becomes a member of the generated class, which has or uses these. */
const TAKEN = new Set(
  `bool delegate double hashCode int intl localeName localizationsDelegates noSuchMethod num of override
  runtimeType supportedLocales toString`.split(/\s+/),
);

const isTaken = (name: string): boolean => DART_WORDS.has(name) || TAKEN.has(name);

const NAMING: Naming = {
  isValid: (name) => /^[a-z$][\w$]*$/.test(name) && !isTaken(name),
  mend(name: string): string {
    const lower = name.replace(/^[A-Z]+/, (letters) => letters.toLowerCase()).replace(/^\d/, 'msg_$&');
    return isTaken(lower) ? `${lower}_` : lower;
  },
};

const PLATFORM: KeyRules = {
  key: (message: Message): string => identifierOf(message, NAMING),
  claims: (key: string, message: Message): string[] => (message.key === null ? [] : [key]),
  exactZero: true,
  reader: 'arb',
};

/** As in `zh_Hant_TW`. A project's own file keeps its code, since `@@locale` must agree with the file's name. */
function localeOf(catalog: CatalogName): string {
  const keepCode = catalog.sourceFormat === 'arb';
  return styleLanguage(fileLanguage(catalog), 'bcp47', { keepCode }).replace('-x-', '-').replace(/\W/g, '_');
}

function layout(catalog: CatalogName): string {
  if (catalog.sourceFormat === 'arb') return 'source';
  const locale = localeOf(catalog);
  // gen-l10n knows few three-letter codes, and would take `app_ast_ES` for Spanish.
  return `lib/l10n/app_${/^(?!fil|gsw)[a-z]{3}_/.test(locale) ? locale.replaceAll('_', '-') : locale}.{ext}`;
}

class Entries {
  readonly renamed = new GroupedWarning('A key must be a Dart method name, so keys were changed to fit.');
  readonly refused = new GroupedWarning(REFUSED);

  constructor(private readonly catalog: CatalogName) {}

  add(entry: RuntimeEntry, members: string[]): void {
    const { key, message } = entry;
    const text = pluralInText(entry, this.catalog.language, 'arb');
    const own =
      this.catalog.sourceFormat === 'arb' ? ownAttributes(text, message) : madeAttributes(text, entry);
    if (own === 'refused') {
      this.refused.note(message);
      return;
    }
    noteRenamed(message, key, this.renamed);
    members.push(`  "${key}": ${JSON.stringify(text)}`);
    const description = message.extractedComments.join('\n');
    if (description || own) members.push(memberText(`@${key}`, description ? { description, ...own } : own));
  }
}

function ownAttributes(text: string, message: Message): Attributes | null | 'refused' {
  return isValidEitherWay(text) ? storedAttributes(message) : 'refused';
}

/** gen-l10n makes one method of all languages' texts, so a translation's own placeholder would break the app's call. */
function madeAttributes(text: string, { message, value }: RuntimeEntry): Attributes | null | 'refused' {
  const uses = usesOf(text);
  // A brace in one form could pair with another form's.
  if (!uses || (typeof value !== 'string' && !textsOf(value).every(usesOf))) return 'refused';
  const known = message.conversion ? uses : sourceUses(message, uses);
  for (const [name, use] of uses) {
    if (!known.has(name) || (use !== 'plain' && use !== known.get(name))) return 'refused';
  }
  // A converted translation may lack the select that gives a placeholder its type.
  const typed = message.conversion ? new Map([...known, ...choicesOf(message.id)]) : known;
  const placeholders = placeholdersOf(typed, message.conversion?.parameters);
  return placeholders && { placeholders };
}

function choicesOf(text: string): Uses {
  return new Map([...(usesOf(text) ?? [])].filter(([, use]) => use !== 'plain'));
}

/** Where the source is not known, or is left out of the template, the text's own uses. */
function sourceUses(message: Message, own: Uses): Uses {
  const texts = sourceTextsOf(message);
  const uses = texts && usesOf(texts.join(' '));
  if (!uses) return own;
  return message.idPlural === null ? uses : new Map([...uses, ['count', 'plural']]);
}

export const arbFormat: Format = {
  name: 'arb',
  description: "Flutter's application resource bundles",
  keeps: "keys, plurals and selects, placeholders with their types, developers' comments",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: () => 'arb',
  contentType: () => 'application/json',
  layout,
  template: 'default file',
  localeFiles: { needBaseLanguage: true },
  dialect: { syntax: 'arb', plurals: 'inline', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const entries = new Entries(source.catalog);
    async function* batches(): AsyncGenerator<string[]> {
      yield [memberText('@@locale', localeOf(source.catalog))];
      for await (const batch of runtimeEntries(source, output, options, PLATFORM)) {
        const members: string[] = [];
        for (const entry of batch) entries.add(entry, members);
        yield members;
      }
    }
    await writeMembers(batches(), output.file());
    for (const caveat of [entries.refused, entries.renamed]) caveat.report(output);
  },
};
