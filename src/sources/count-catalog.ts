import type { Snapshot } from '../db/snapshot.js';
import { besideSource } from '../messages/beside-source.js';
import { countCompletion, type MessageCounts } from '../messages/completion.js';
import { mergeTemplate } from '../messages/merge-template.js';
import type { LinkedCatalog } from './list-catalogs.js';
import { withCatalogs } from './open-catalog.js';
import type { Sources } from './read-source.js';

const MOST_REMEMBERED = 20_000;

/** The key is the digests of a catalog and its source, so an entry is never out of date. */
const remembered = new Map<string, MessageCounts>();

/** The view's own counts. They are of no use beside a source or a template, since they know nothing of what a file lacks. */
export function listedCounts(catalog: LinkedCatalog): MessageCounts | null {
  const { base, template, modelPath, messageCount, translatedCount } = catalog;
  if (modelPath !== undefined) return { messageCount: messageCount ?? 0, translatedCount: 0 };
  if (base || template || messageCount === null || translatedCount === null) return null;
  return { messageCount, translatedCount };
}

/** How complete a catalog is, from its messages. */
export function countCatalog(
  snapshot: Snapshot,
  sources: Sources,
  listed: LinkedCatalog,
): Promise<MessageCounts> {
  const source = listed.base ?? listed.template;
  if (!source || sources.of(listed.id).hasSourceRows) return countMessages(snapshot, sources, listed.id);
  const join = listed.base ? besideSource : mergeTemplate;
  return withCatalogs(snapshot, sources, [listed, source], async (open) => {
    const own = await open(listed);
    const base = source.id === listed.id ? own : await open(source);
    if (!own || !base) return countMessages(snapshot, sources, listed.id);
    if (own.digest === null) return countCompletion(join(own, base));
    const name = `${own.digest} ${base.digest} ${own === base}`;
    const counts = remembered.get(name) ?? (await countCompletion(join(own, base)));
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(name, counts);
    return counts;
  });
}

async function countMessages(snapshot: Snapshot, sources: Sources, id: string): Promise<MessageCounts> {
  const { rows } = await snapshot.query<MessageCounts>(
    `SELECT count(*)::integer AS "messageCount",
            count(*) FILTER (WHERE msgstr[1] <> '' AND NOT coalesce(flags && '{fuzzy,outdated}', false))::integer
              AS "translatedCount"
     FROM (${sources.of(id).messagesView(id)}) m WHERE catalog_id = $1 AND NOT obsolete`,
    [id],
  );
  return rows[0] as MessageCounts;
}
