import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { identifierOf, type Naming, noteRenamed } from '../../messages/identifiers.js';
import { fileLanguage, styleLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { sourceTextsOf } from '../../messages/model.js';
import type { Parameter } from '../../messages/pattern/model.js';
import {
  GroupedWarning,
  type KeyRules,
  type RuntimeEntry,
  runtimeEntries,
  textsOf,
} from '../../messages/runtime.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { memberText, writeMembers } from '../../messages/text/json-members.js';
import { DART_WORDS, isValidWithAnyEscaping, type Uses, usesOf } from './grammar.js';

/** Each key becomes a member of the generated class, which already has or uses these names. */
const CLASS_MEMBERS = new Set(
  `bool delegate double hashCode int intl localeName localizationsDelegates noSuchMethod num of override
  runtimeType supportedLocales toString`.split(/\s+/),
);

const isReserved = (name: string): boolean => DART_WORDS.has(name) || CLASS_MEMBERS.has(name);

const NAMING: Naming = {
  isValid: (name) => /^[a-z$][\w$]*$/.test(name) && !isReserved(name),
  mend(name: string): string {
    const lower = name.replace(/^[A-Z]+/, (letters) => letters.toLowerCase()).replace(/^\d/, 'msg_$&');
    return isReserved(lower) ? `${lower}_` : lower;
  },
};

const KEY_RULES: KeyRules = {
  key: (message: Message): string => identifierOf(message, NAMING),
  claims: (key: string, message: Message): string[] => (message.key === null ? [] : [key]),
  exactZero: true,
  reader: 'arb',
};

/** Spells a locale as in `zh_Hant_TW`. An imported file keeps its code, since `@@locale` must agree with its name. */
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

class MemberWriter {
  readonly renamed = new GroupedWarning('A key must be a Dart method name, so keys were changed to fit.');
  readonly refused = new GroupedWarning(
    'Left out texts whose braces gen-l10n would refuse, or whose placeholders are not those of their source.',
  );

  constructor(private readonly catalog: CatalogName) {}

  add(entry: RuntimeEntry, members: string[]): void {
    const { key, message } = entry;
    const text = pluralInText(entry, this.catalog.language, 'arb');
    const own =
      this.catalog.sourceFormat === 'arb'
        ? importedAttributes(text, message)
        : generatedAttributes(text, entry);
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

function importedAttributes(text: string, message: Message): Attributes | null | 'refused' {
  return isValidWithAnyEscaping(text) ? storedAttributes(message) : 'refused';
}

/** gen-l10n makes one method of all languages' texts, so a translation's own placeholder would break the app's call. */
function generatedAttributes(text: string, { message, value }: RuntimeEntry): Attributes | null | 'refused' {
  const uses = usesOf(text);
  // A brace in one form could pair with another form's.
  if (!uses || (typeof value !== 'string' && !textsOf(value).every(usesOf))) return 'refused';
  const known = message.conversion ? uses : sourceUses(message, uses);
  for (const [name, use] of uses) {
    if (!known.has(name) || (use !== 'plain' && use !== known.get(name))) return 'refused';
  }
  // A converted translation may lack the select that gives a placeholder its type.
  const declared = message.conversion ? new Map([...known, ...choicesOf(message.id)]) : known;
  const placeholders = placeholdersOf(declared, message.conversion?.parameters);
  return placeholders && { placeholders };
}

function choicesOf(text: string): Uses {
  return new Map([...(usesOf(text) ?? [])].filter(([, use]) => use !== 'plain'));
}

/** Returns how the source uses its placeholders, or `own` if the source is unknown or is left out of the template. */
function sourceUses(message: Message, own: Uses): Uses {
  const texts = sourceTextsOf(message);
  const uses = texts && usesOf(texts.join(' '));
  if (!uses) return own;
  return message.idPlural === null ? uses : new Map([...uses, ['count', 'plural']]);
}

/** What `@key` says about a message, apart from its description. */
type Attributes = Record<string, unknown>;

function storedAttributes({ metadata: { arbAttributes } }: Message): Attributes | null {
  if (arbAttributes === undefined) return null;
  try {
    return { ...JSON.parse(arbAttributes) };
  } catch {
    // A user's own table may give any text.
    return null;
  }
}

const DATE_FORMATS: Readonly<Record<string, string>> = { short: 'yMd', long: 'yMMMMd', full: 'yMMMMEEEEd' };

function declarationOf({ type, style = '', precision }: Parameter): Attributes {
  switch (type) {
    case 'text':
      return { type: 'String' };
    case 'integer':
      return { type: 'int' };
    case 'decimal':
      if (precision === undefined) return { type: 'num' };
      return {
        type: 'num',
        format: 'decimalPatternDigits',
        optionalParameters: { decimalDigits: precision },
      };
    case 'number':
      return { type: 'num', format: style === 'percent' ? 'percentPattern' : 'decimalPattern' };
    case 'date':
      return { type: 'DateTime', format: Object.hasOwn(DATE_FORMATS, style) ? DATE_FORMATS[style] : 'yMMMd' };
    case 'time':
      return { type: 'DateTime', format: style === 'short' ? 'jm' : 'jms' };
    default:
      return { type: 'Object' };
  }
}

const DART_TYPES = { plain: 'Object', plural: 'num', select: 'String', date: 'DateTime' } as const;

/** The order of the placeholders is that of the Dart method's parameters. */
function placeholdersOf(uses: Uses, parameters: readonly Parameter[] | undefined): Attributes | null {
  const declared = new Map<string, Attributes>();
  for (const parameter of parameters ?? [])
    declared.set(parameter.name, parameter.isCount ? { type: 'num' } : declarationOf(parameter));
  for (const [name, use] of uses) {
    if (use !== 'plain' || !declared.has(name)) declared.set(name, { type: DART_TYPES[use] });
  }
  return declared.size > 0 ? Object.fromEntries(declared) : null;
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
    const entries = new MemberWriter(source.catalog);
    async function* batches(): AsyncGenerator<string[]> {
      yield [memberText('@@locale', localeOf(source.catalog))];
      for await (const batch of runtimeEntries(source, output, options, KEY_RULES)) {
        const members: string[] = [];
        for (const entry of batch) entries.add(entry, members);
        yield members;
      }
    }
    await writeMembers(batches(), output.file());
    for (const caveat of [entries.refused, entries.renamed]) caveat.report(output);
  },
};
