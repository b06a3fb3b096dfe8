// Translators edit a key-based catalog in a file that shows the source beside it, where each key is a context.
// This brings their file back.

import { Counterparts } from '../../messages/counterparts.js';
import { FormatError, type Origin, type ParsedCatalog } from '../../messages/format.js';
import { sameLanguage } from '../../messages/language.js';
import { MessageIndex } from '../../messages/lookup.js';
import {
  mergeMetadata,
  NO_METADATA,
  pickMetadata,
  type Scope,
  withAbsentCategories,
  withoutEmptyValue,
} from '../../messages/metadata.js';
import { type Catalog, headerField, type Message } from '../../messages/model.js';
import { collect } from '../../messages/patch/edits.js';
import { cldrRule, type PluralCategory } from '../../messages/plurals/cldr.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { identity, isFuzzy, sameTranslation } from '../changes/merge.js';
import { NOT_OUTDATED } from '../changes/outdated.js';
import type { Content } from '../changes/plan.js';
import { ambiguityError, mostSimilarCatalogs } from '../changes/similarity.js';
import { isKeyed, type SourceCatalogs } from '../changes/source-catalogs.js';
import type { ImportedCatalog } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import type { MessageEdit, ShownCatalog } from './shown-catalog.js';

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

/** Gives the messages that a translator's PO or TS file changes, as they become. Its contexts are the catalog's keys. */
export function editsByContext(
  { header, messages }: Pick<ParsedCatalog, 'header' | 'messages'>,
  origin: Origin,
  shown: ShownCatalog,
): { edits: MessageEdit[]; unplaced: Message[] } {
  const byContext = new Map(shown.messages.map((each) => [each.context, each]));
  const rule = headerField(header, 'Plural-Forms');
  // msginit gives a new file gettext's rule for the language, which may have other forms than CLDR's.
  const hasOtherRule = rule !== null && rule !== headerField(shown.source.catalog.header, 'Plural-Forms');
  const ours = new PluralForms(shown.source.catalog);
  const theirs = new PluralForms({ language: shown.source.catalog.language, header });
  const edits: MessageEdit[] = [];
  const unplaced: Message[] = [];
  for (const given of messages.filter(({ obsolete }) => !obsolete)) {
    const before = byContext.get(given.context);
    if (!before || (before.idPlural === null) !== (given.idPlural === null)) {
      if (given.translations.some(Boolean)) unplaced.push(given);
      continue;
    }
    const needsFitting = hasOtherRule && given.idPlural !== null;
    const translations = needsFitting ? ours.fit(given.translations, theirs) : given.translations;
    // An outdated translation goes out as fuzzy, and clearing that beside today's source text confirms it.
    const wasShownFuzzy = before.outdated === true && !isFuzzy(before);
    const isConfirmed = before.outdated === true && !isFuzzy(given) && given.id === before.id;
    const flags = isFuzzy(given) && !wasShownFuzzy ? ['fuzzy'] : [];
    const after = {
      ...before,
      ...NOT_OUTDATED,
      translations,
      flags,
      outdated: isConfirmed ? false : undefined,
    };
    const exported = origin.asExported?.(before, shown.source.catalog) ?? before;
    if (sameTranslation(after, before) || sameTranslation(after, exported)) {
      if (isConfirmed) edits.push({ before, after: { ...after, translations: before.translations } });
    } else if (!isPrefilled(after, before)) edits.push({ before, after });
  }
  return { edits, unplaced };
}

/** Gives the catalog's own rows that the edits change or add, as they become. */
export async function keyedRows(
  { own, source }: ShownCatalog,
  edits: readonly MessageEdit[],
): Promise<Content> {
  const counterparts = new Counterparts(source);
  const rows = new MessageIndex(await collect(own));
  const changed = new Map<string, Message>();
  for (const { before, after } of edits) {
    if (sameTranslation(after, before) && after.outdated === before.outdated) continue;
    const { translations, absent } = withZeroStandIn(before, after, source.catalog, counterparts.forms);
    const { outdated, previousId, previousIdPlural } = after;
    for (const row of counterparts.rowsFor(before, translations, rows)) {
      const { flags, metadata } = describeEdited(row, before, after);
      const edited = {
        ...row,
        ...{ outdated, previousId, previousIdPlural, flags },
        metadata: row.idPlural === null ? metadata : withAbsentCategories(metadata, absent),
      };
      changed.set(identity(row), edited);
      rows.put(edited);
    }
  }
  const messages = [...changed.values()];
  const { header } = messages.some(({ idPlural }) => idPlural !== null) ? source.catalog : own.catalog;
  return { header, headerPosition: 0, messages };
}

/** A form for 0 that the language does not need, and that nobody has written, follows the form that 0 gets. */
function withZeroStandIn(
  before: Message,
  { translations, idPlural }: Message,
  { language }: Catalog,
  forms: PluralForms,
): { translations: readonly string[]; absent: PluralCategory[] } {
  const zero = idPlural === null ? undefined : forms.mapping().categories.get('zero');
  if (zero === undefined || cldrRule(language).categories.includes('zero'))
    return { translations, absent: [] };
  const isUnwritten = !forms.texts(before).has('zero') && translations[zero] === before.translations[zero];
  if (translations[zero] && !isUnwritten) return { translations, absent: [] };
  const others = forms.texts({ translations: translations.with(zero, ''), metadata: NO_METADATA });
  return {
    translations: translations.with(zero, forms.fromTexts(others).translations[zero] ?? ''),
    absent: ['zero'],
  };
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
