// Translators edit a key-based catalog in a file that shows the source beside it, where each key is a context.
// This brings their file back.

import { besideSource } from '../../messages/beside-source.js';
import { Counterparts } from '../../messages/counterparts.js';
import { FormatError, type Origin, type ParsedCatalog } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { sameLanguage } from '../../messages/language.js';
import {
  mergeMetadata,
  NO_METADATA,
  pickMetadata,
  type Scope,
  withoutEmptyValue,
} from '../../messages/metadata.js';
import { type Catalog, headerField, type Message } from '../../messages/model.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { countOf } from '../../support/units.js';
import type { ImportedCatalog } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import { isFuzzy, sameTranslation } from './merge.js';
import type { Content } from './plan.js';
import { ambiguityError, mostSimilarCatalogs } from './similarity.js';
import { isKeyed, type SourceCatalogs } from './source-catalogs.js';

/** Finds the key-based catalog whose keys are the file's contexts, if there is one and no other catalog fits as well. */
export async function findKeyedCatalog(
  primary: Database,
  stored: readonly ImportedCatalog[],
  sources: SourceCatalogs,
  language: string,
  messages: readonly Message[],
): Promise<ImportedCatalog | undefined> {
  const contexts = messages.flatMap(({ obsolete, context }) => (obsolete ? [] : (context ?? [])));
  if (2 * contexts.length <= messages.filter(({ obsolete }) => !obsolete).length) return undefined;
  const fitting = (catalogs: Iterable<ImportedCatalog>): Promise<ImportedCatalog[]> =>
    mostSimilarCatalogs(primary, catalogs, sources, 'context', () => contexts);

  const keyed = stored.filter(({ sourceFormat }) => isKeyed(sourceFormat));
  if (keyed.length === 0) return undefined;
  const close = await fitting(stored.filter((catalog) => sameLanguage(catalog.language, language)));
  if (close.some(({ sourceFormat }) => !isKeyed(sourceFormat))) return undefined;
  if (close.length > 1) throw ambiguityError(close);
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

/** Gives the catalog's rows that the file changes or adds, as they become. The file need not have every message. */
export async function editsByKey(
  sources: SourceCatalogs,
  file: EditedFile,
  catalog: ImportedCatalog,
  note: (text: string) => void,
): Promise<Content> {
  const source = sources.sourceOf(catalog);
  const own = await sources.load(catalog);
  const base = source && (source.id === catalog.id ? own : await sources.load(source));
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
      const edited = { ...row, ...describeEdited(row, current, edit) };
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

/** Whether the text is what `--fallback source` put there, which nobody has worked on. */
function isPrefilled(given: Message, { translations, id, idPlural }: Message): boolean {
  const isSourceText = (text: string): boolean => text === id || text === idPlural;
  return isFuzzy(given) && !translations.some(Boolean) && given.translations.every(isSourceText);
}

/** A first translation is read as the source's text is: with its markup, for one. */
function describeEdited(row: Message, current: Message, edit: Message): Pick<Message, 'flags' | 'metadata'> {
  const isFirst = !current.translations.some(Boolean);
  const isNew = row.flags.length === 0 && row.metadata === NO_METADATA && row.key === current.key;
  const { flags: sourceFlags = [], metadata: ofSource = NO_METADATA } = current.sourceMessage ?? {};
  const flags = (isNew ? sourceFlags : row.flags).filter((flag) => flag !== 'fuzzy');
  const scopes: Scope[] = isNew ? ['message'] : [];
  if (isFirst) scopes.push('text');
  const kept = isFirst ? pickMetadata(row.metadata, 'message') : withoutEmptyValue(row.metadata);
  return {
    flags: isFuzzy(edit) ? ['fuzzy', ...flags] : flags,
    metadata: mergeMetadata(kept, pickMetadata(ofSource, ...scopes)),
  };
}
