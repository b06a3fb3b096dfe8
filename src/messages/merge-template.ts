// Brings a catalog that holds its own source texts up to its template, as `msgmerge --no-fuzzy-matching` does.
import type { CatalogSource } from './format.js';
import { inBatches, MessageIndex, nameOf, type Searchable } from './lookup.js';
import { pickMetadata } from './metadata.js';
import { type Catalog, createMessage, headerField, type Message, NONE } from './model.js';
import { cldrPluralForms, cldrRule, withoutRareForms } from './plurals/cldr.js';
import { pluralMapping } from './plurals/mapping.js';

/** A generator is one translator's editor, except Lingui, whose name says how the file is to be read. */
const SHARED_FIELDS =
  /^(?:Project-Id-Version|Report-Msgid-Bugs-To|POT-Creation-Date|X-Source-Language|X-Qt-Contexts|X-Generator(?=: *@lingui\/)):.*\n/gim;
const NO_PREVIOUS = { previousContext: null, previousId: null, previousIdPlural: null };

/** Gives the template's messages in its order, each with `own`'s translation. The rest of `own` follows, as obsolete. */
export function mergeTemplate(own: Searchable, template: Searchable): CatalogSource {
  const { forms } = pluralMapping(own.catalog);
  const blank = Array.from({ length: forms }, () => '');
  const isTranslation = template.catalog.language !== null;

  function untranslated(wanted: Message): Message {
    return {
      ...wanted,
      ...NO_PREVIOUS,
      translations: wanted.idPlural === null ? [''] : blank,
      flags: withoutFuzzy(wanted.flags),
      comments: isTranslation ? NONE : wanted.comments,
      metadata: pickMetadata(wanted.metadata, 'message', 'text', 'query'),
      changed: false,
      outdated: undefined,
    };
  }

  function translated(wanted: Message, found: Message): Message {
    const hasText = found.translations.some(Boolean);
    const isReworded = hasText && (found.id !== wanted.id || found.idPlural !== wanted.idPlural);
    const isFuzzy = isReworded || found.flags.includes('fuzzy');
    const [first = ''] = found.translations;
    const isSameShape = (found.idPlural === null) === (wanted.idPlural === null);
    return {
      ...found,
      ...(isReworded && {
        previousContext: found.context,
        previousId: found.id,
        previousIdPlural: found.idPlural,
      }),
      id: wanted.id,
      idPlural: wanted.idPlural,
      translations: isSameShape
        ? found.translations
        : wanted.idPlural === null
          ? [first]
          : blank.map(() => first),
      flags: isFuzzy ? ['fuzzy', ...withoutFuzzy(wanted.flags)] : withoutFuzzy(wanted.flags),
      extractedComments: wanted.extractedComments,
      references: wanted.references,
      obsolete: false,
    };
  }

  async function* messages(): AsyncGenerator<readonly Message[]> {
    for await (const window of template.windows()) {
      const wanted = window.filter(({ obsolete }) => !obsolete);
      const current = await own.find(() => wanted.map(nameOf));
      // A message that returns to the template gets its old translation back.
      const obsolete = new MessageIndex([]);
      for (const each of current.obsolete) obsolete.put(each);
      const merge = (message: Message): Message => {
        const found = lookUp(current, message) ?? lookUp(obsolete, message);
        return found ? translated(message, found) : untranslated(message);
      };
      for (const batch of inBatches(wanted)) yield batch.map(merge);
    }
    for await (const window of own.windows()) {
      const wanted = await template.find(() => window.map(nameOf));
      const left = window.filter((each) => each.translations.some(Boolean) && !lookUp(wanted, each));
      yield* inBatches(
        left.map((each) => ({ ...each, obsolete: true, extractedComments: NONE, references: NONE })),
      );
    }
  }

  return {
    ...own,
    hasTemplate: true,
    catalog: { ...own.catalog, header: mergedHeader(own.catalog, template.catalog) },
    messages,
  };
}

function lookUp(index: MessageIndex, message: Message): Message | undefined {
  const name = nameOf(message);
  return index.get(name, false, message) ?? index.get(name, true, message);
}

function withoutFuzzy(flags: readonly string[]): readonly string[] {
  return flags.includes('fuzzy') ? flags.filter((flag) => flag !== 'fuzzy') : flags;
}

function withFields(header: Message, fields: Readonly<Record<string, string | null>>): Message {
  let text = header.translations[0] ?? '';
  for (const [name, value] of Object.entries(fields)) {
    if (value === null) continue;
    const [line, old] = [`${name}: ${value}`, new RegExp(`^${name}:.*`, 'im')];
    text = old.test(text) ? text.replace(old, () => line) : `${text.replace(/(?<=[^\n])$/, '\n')}${line}\n`;
  }
  return { ...header, translations: [text] };
}

function mergedHeader({ header }: Catalog, template: Catalog): Message | null {
  const names = template.language === null ? ['Report-Msgid-Bugs-To', 'POT-Creation-Date'] : [];
  return (
    header &&
    withFields(header, Object.fromEntries(names.map((name) => [name, headerField(template.header, name)])))
  );
}

/** Makes the header of a language's first file, as `msginit` does from the template's. */
export function newHeader(template: Catalog, language: string): Message {
  // Another language's header names its translators and its rules, so only what holds for the project is taken.
  const shared = template.header?.translations[0]?.match(SHARED_FIELDS)?.join('') ?? '';
  const start = template.language === null ? template.header : { translations: [shared] };
  return withFields(createMessage({ ...start, id: '', flags: NONE }), {
    Language: language,
    'MIME-Version': '1.0',
    'Content-Type': 'text/plain; charset=UTF-8',
    'Content-Transfer-Encoding': '8bit',
    'Plural-Forms': cldrPluralForms(withoutRareForms(cldrRule(language))),
  });
}
