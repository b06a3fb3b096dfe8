// Translators edit a key-based catalog in a file that shows the source beside it, where each key is a context.
// This brings their file back.

import { originOf } from '../formats/index.js';
import { besideSource } from '../messages/beside-source.js';
import { Counterparts, goesWithText, VALUE_FLAGS } from '../messages/counterparts.js';
import { FormatError, type Origin, type ParsedCatalog } from '../messages/format.js';
import { EMPTY_FLAG } from '../messages/keyed.js';
import { describeMessage } from '../messages/keys.js';
import { sameLanguage } from '../messages/language.js';
import { heldCatalog, type Searchable } from '../messages/lookup.js';
import { type Catalog, headerField, type Message } from '../messages/model.js';
import { PluralForms } from '../messages/plurals/forms.js';
import { countOf } from '../support/units.js';
import type { Database } from './database.js';
import { closest, likeness } from './likeness.js';
import { isFuzzy, sameTranslation } from './merge.js';
import { readMessages } from './revisions.js';
import type { Content } from './save.js';
import { isKeyed, type SourceTexts } from './source-text.js';
import { readHeaders, type StoredCatalog } from './stored.js';

/** The key-based catalog whose keys are the file's contexts, if there is one and no other catalog fits as well. */
export async function findKeyedCatalog(
  primary: Database,
  stored: readonly StoredCatalog[],
  sources: SourceTexts,
  language: string,
  messages: readonly Message[],
): Promise<StoredCatalog | undefined> {
  const contexts = messages.flatMap(({ obsolete, context }) => (obsolete ? [] : (context ?? [])));
  if (2 * contexts.length <= messages.filter(({ obsolete }) => !obsolete).length) return undefined;
  const fitting = async (catalogs: Iterable<StoredCatalog>): Promise<StoredCatalog[]> => {
    const scores = new Map<StoredCatalog, number>();
    for (const catalog of catalogs) {
      // A language that has few keys yet says little about which file this is.
      for (const each of new Set([catalog, sources.sourceOf(catalog) ?? catalog])) {
        const score = each.messageCount > 0 ? await likeness(primary, each, 'context', contexts) : 0;
        scores.set(catalog, Math.max(score, scores.get(catalog) ?? 0));
      }
    }
    return closest(scores);
  };

  const keyed = stored.filter(({ sourceFormat }) => isKeyed(sourceFormat));
  if (keyed.length === 0) return undefined;
  const close = await fitting(stored.filter((catalog) => sameLanguage(catalog.language, language)));
  if (close.some(({ sourceFormat }) => !isKeyed(sourceFormat))) return undefined;
  if (close.length > 1) {
    const listed = close
      .slice(0, 5)
      .map(({ sourcePath, component }) => `${sourcePath} (component ${component})`);
    throw new FormatError(
      `it is ambiguous: it could go with ${listed.join(' or ')}. Choose with --component or --domain`,
    );
  }
  if (close[0]) return close[0];

  // Added as a catalog of its own, it would be missing from every export in the project's own format.
  const groups = new Map(keyed.map((each) => [`${each.component}\0${each.domain}`, each]));
  const [sibling] = await fitting(groups.values());
  if (!sibling) return undefined;
  throw new FormatError(
    `its contexts are the keys of ${sibling.sourcePath}, but no ${language} catalog has them. Import that language as ${sibling.sourceFormat} first`,
  );
}

/** A translator's file, and the kind of file that it is. */
export interface EditedFile extends Pick<ParsedCatalog, 'header'> {
  /** Its messages, or what it makes of those that an export shows. */
  messages: readonly Message[] | ((catalog: Catalog, shown: readonly Message[]) => readonly Message[]);
  origin: Origin | undefined;
}

/** The catalog's rows that the file changes or adds, as they become. The file need not have every message. */
export async function editsByKey(
  primary: Database,
  file: EditedFile,
  catalog: StoredCatalog,
  source: StoredCatalog | undefined,
  note: (text: string) => void,
): Promise<Content> {
  const own = await readCatalog(primary, catalog);
  const base = source && (source.id === catalog.id ? own : await readCatalog(primary, source));
  const shown = base ? besideSource(own, base) : own;
  const byContext = new Map<string | null, Message>();
  for await (const batch of shown.messages()) {
    for (const each of batch) if (!each.obsolete && !each.untranslatable) byContext.set(each.context, each);
  }

  const counterparts = new Counterparts(shown);
  const rule = headerField(file.header, 'Plural-Forms');
  // msginit gives a new file gettext's rule for the language, which may have other forms than CLDR's.
  const hasOtherRule = rule !== null && rule !== headerField(shown.catalog.header, 'Plural-Forms');
  const theirForms = new PluralForms({ language: catalog.language, header: file.header });
  const rows = await own.find(() => []);
  const edits = new Map<string | null, Message>();
  const unplaced: Message[] = [];
  const all =
    typeof file.messages === 'function'
      ? file.messages(shown.catalog, [...byContext.values()])
      : file.messages;
  for (const given of all.filter(({ obsolete }) => !obsolete)) {
    const current = byContext.get(given.context);
    if (!current || (current.idPlural === null) !== (given.idPlural === null)) {
      if (given.translations.some(Boolean)) unplaced.push(given);
      continue;
    }
    const needsFitting = hasOtherRule && given.idPlural !== null;
    const translations = needsFitting
      ? counterparts.forms.fit(given.translations, theirForms)
      : given.translations;
    const edit = { ...given, translations };
    const exported = file.origin?.asExported?.(current, shown.catalog) ?? current;
    if (sameTranslation(edit, current) || sameTranslation(edit, exported) || isPrefilled(edit, current))
      continue;
    for (const row of counterparts.rowsFor(current, translations, rows)) {
      const edited = { ...row, flags: flagsAfter(row, current, edit, own.origin) };
      edits.set(row.key, edited);
      rows.put(edited);
    }
  }
  if (unplaced[0]) {
    note(
      `left out ${countOf(unplaced.length, 'translation')} whose key or plural ${(source ?? catalog).sourcePath} does not have, such as ${describeMessage(unplaced[0])}`,
    );
  }
  const messages = [...edits.values()];
  const { header } = messages.some(({ idPlural }) => idPlural !== null) ? shown.catalog : own.catalog;
  return { header, headerPosition: 0, messages };
}

/** What `--fallback source` put there, and nobody has worked on. */
function isPrefilled(given: Message, { translations, id, idPlural }: Message): boolean {
  const isSourceText = (text: string): boolean => text === id || text === idPlural;
  return isFuzzy(given) && !translations.some(Boolean) && given.translations.every(isSourceText);
}

/** A first translation is read as the source's text is: with its markup, for one. */
function flagsAfter(row: Message, current: Message, edit: Message, origin: Origin | undefined): string[] {
  const isFirst = !current.translations.some(Boolean);
  const isNew = row.flags.length === 0 && row.key === current.key;
  const inherited = (current.sourceMessage?.flags ?? []).filter(
    (flag) => !VALUE_FLAGS.has(flag) && (goesWithText(flag, origin) ? isFirst : isNew),
  );
  const kept = row.flags.filter((flag) => flag !== EMPTY_FLAG && !(isFirst && goesWithText(flag, origin)));
  const others = [...new Set([...kept, ...inherited])].filter((flag) => flag !== 'fuzzy');
  return isFuzzy(edit) ? ['fuzzy', ...others] : others;
}

export async function readCatalog(primary: Database, stored: StoredCatalog): Promise<Searchable> {
  const { local } = await readHeaders(primary, stored.id);
  const messages = await readMessages(primary, stored.revisionId);
  if (!messages)
    throw new FormatError(`another import changed ${stored.sourcePath} meanwhile; import it again`);
  return heldCatalog({ ...stored, ...local }, originOf(stored.sourceFormat), messages);
}
