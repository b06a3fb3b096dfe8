import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { identifierOf, type Naming, noteRenamed } from '../../messages/identifiers.js';
import { fileLanguage, styleLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { sourceTextsOf } from '../../messages/model.js';
import type { Parameter } from '../../messages/pattern/model.js';
import {
  GroupedWarning,
  type KeyRules,
  LeftOutWarning,
  type RuntimeEntry,
  runtimeEntries,
  textsOf,
} from '../../messages/runtime.js';
import { declarationOf } from '../../messages/syntax/arb-formats.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { memberText, writeMembers } from '../../messages/text/json-members.js';
import { DART_WORDS, isValidIn, type Uses, usesOf } from './grammar.js';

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
};

export const ARB_ESCAPED = 'arb-escaped';

function isFromArb({ sourceFormat }: CatalogName): boolean {
  return sourceFormat === 'arb' || sourceFormat === ARB_ESCAPED;
}

/** gen-l10n takes a language, a script and a region. It reads the `quot` of `en_quot` as `Quot`, and then stops. */
function takesLocale(catalog: CatalogName): boolean {
  const tag = styleLanguage(fileLanguage(catalog), 'bcp47');
  return isFromArb(catalog) || (/^[a-z]{2,3}(?:-\w+){0,2}$/.test(tag) && !tag.includes('-x-'));
}

/** Spells a locale as in `zh_Hant_TW`. An imported file keeps its code, since `@@locale` must agree with its name. */
function localeOf(catalog: CatalogName): string {
  const keepCode = isFromArb(catalog);
  return styleLanguage(fileLanguage(catalog), 'bcp47', { keepCode }).replace(/\W/g, '_');
}

function layout(catalog: CatalogName): string {
  if (isFromArb(catalog)) return 'source';
  const locale = localeOf(catalog);
  // gen-l10n knows few three-letter codes, and would take `app_ast_ES` for Spanish.
  return `lib/l10n/app_${/^(?!fil|gsw)[a-z]{3}_/.test(locale) ? locale.replaceAll('_', '-') : locale}.{ext}`;
}

class MemberWriter {
  readonly renamed = new GroupedWarning('A key must be a Dart method name, so keys were changed to fit.');
  readonly refused = new LeftOutWarning(
    'Left out texts whose braces or select cases gen-l10n would refuse, or whose placeholders are not those of their source.',
  );

  readonly retyped = new GroupedWarning(
    "gen-l10n stops at a placeholder whose type is not the template's, so such placeholders were declared as the template does.",
  );

  constructor(private readonly catalog: CatalogName) {}

  private importedAttributes(text: string, message: Message): Attributes | null | 'refused' {
    if (!isValidIn(text, this.catalog.sourceFormat === ARB_ESCAPED)) return 'refused';
    const own = storedAttributes(message);
    if (!own?.placeholders || !message.sourceMessage) return own;
    const template = (storedAttributes(message.sourceMessage)?.placeholders ?? {}) as Declarations;
    const placeholders = Object.entries(own.placeholders as Declarations).map(([name, declared]) => {
      const agrees = declared?.type === template[name]?.type;
      // Where the template gives no type, gen-l10n infers one from the text.
      const isInferred =
        !template[name]?.type && declared?.type === DART_TYPES[usesOf(message.id)?.get(name) ?? 'plain'];
      return [name, agrees || isInferred ? declared : (template[name] ?? {})] as const;
    });
    if (placeholders.some(([name, each]) => each !== (own.placeholders as Declarations)[name]))
      this.retyped.note(message);
    return { ...own, placeholders: Object.fromEntries(placeholders) };
  }

  add(entry: RuntimeEntry, members: string[]): void {
    const { key, message } = entry;
    const text = pluralInText(entry, this.catalog.language, 'arb');
    const own = isFromArb(this.catalog)
      ? this.importedAttributes(text, message)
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
type Declarations = Record<string, { type?: unknown } | null>;

function storedAttributes({ metadata: { arbAttributes } }: Message): Attributes | null {
  if (arbAttributes === undefined) return null;
  try {
    return { ...JSON.parse(arbAttributes) };
  } catch {
    // A user's own table may give any text.
    return null;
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
  forCatalog: ({ sourceFormat }) => (sourceFormat === ARB_ESCAPED ? escapedFormat : arbFormat),
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    if (!takesLocale(source.catalog)) {
      output.warn(`Left out: ${fileLanguage(source.catalog)} is not a locale that gen-l10n takes.`);
      return;
    }
    const entries = new MemberWriter(source.catalog);
    const keyRules = isFromArb(source.catalog)
      ? { ...KEY_RULES, reader: source.catalog.sourceFormat }
      : KEY_RULES;
    async function* batches(): AsyncGenerator<string[]> {
      yield [memberText('@@locale', localeOf(source.catalog))];
      for await (const batch of runtimeEntries(source, output, options, keyRules)) {
        const members: string[] = [];
        for (const entry of batch) entries.add(entry, members);
        yield members;
      }
    }
    await writeMembers(batches(), output.file());
    for (const caveat of [entries.refused, entries.renamed, entries.retyped]) caveat.report(output);
  },
};

/** A project that has `use-escaping` on gets its texts back with their quotes. */
export const escapedFormat: Format = {
  ...arbFormat,
  name: ARB_ESCAPED,
  dialect: { syntax: ARB_ESCAPED, plurals: 'inline', exactZero: true },
};
