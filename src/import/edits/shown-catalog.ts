// A translator's file is read against the messages that an export shows, and not against the stored rows.
import { besideSource } from '../../messages/beside-source.js';
import { createChecker } from '../../messages/checks/checker.js';
import type { CatalogSource } from '../../messages/format.js';
import { mapBatches, type Searchable } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { collect } from '../../messages/patch/edits.js';
import { identity, index } from '../changes/merge.js';
import type { SourceCatalogs } from '../changes/source-catalogs.js';

export interface ShownCatalog {
  /** The catalog's own rows. */
  own: Searchable;
  /** The catalog beside its source, if it has one. */
  source: CatalogSource;
  /** The messages of `source` that are for translators. */
  messages: readonly Message[];
}

/** A shown message, and what a translator makes of it. */
export interface MessageEdit {
  before: Message;
  after: Message;
}

export async function show(sources: SourceCatalogs, own: Searchable): Promise<ShownCatalog> {
  const stored = sources.sourceOf(own.catalog);
  const isSource = stored?.sourcePath === own.catalog.sourcePath && stored.language === own.catalog.language;
  const source = stored ? besideSource(own, isSource ? own : await sources.load(stored)) : own;
  return { own, source, messages: await collect(source, ({ untranslatable }) => !untranslatable) };
}

/** Says what is wrong with each of the messages that would break the app. */
export async function findErrors(
  { source }: ShownCatalog,
  messages: readonly Message[],
): Promise<Map<Message, string>> {
  if (messages.length === 0) return new Map();
  // One of them may refer to another, so they are judged in the catalog as it would become.
  const edited = index(messages);
  const after = mapBatches(source, (batch) => batch.map((each) => edited.get(identity(each)) ?? each));
  const checker = await createChecker(after, { errorsOnly: true, useFuzzy: true, off: ['outdated'] });
  const found = await checker.check(messages);
  return new Map(found.map(([message, findings]) => [message, findings.map(({ text }) => text).join('; ')]));
}
