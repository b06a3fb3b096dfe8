// The one catalog reader. It turns a catalog's rows, from any source, into what the steps of an export read.
import { tmpdir } from 'node:os';
import type { Snapshot } from '../db/snapshot.js';
import { originOf } from '../formats/index.js';
import { MessageIndex, type Searchable } from '../messages/lookup.js';
import { RowMessages } from '../messages/message-row.js';
import { type CatalogHeader, createMessage, type Message } from '../messages/model.js';
import {
  CatalogReplacedError,
  type CatalogRows,
  MESSAGES_PER_SNAPSHOT,
  StreamedRows,
} from './catalog-rows.js';
import { NO_FILTER, type RowFilter } from './messages-query.js';
import type { Sources } from './read-source.js';
import type { CatalogRow, FoundCatalog, ListedCatalog, RowSource } from './row-source.js';

export interface StoredCatalog extends Searchable, Pick<RowSource, 'hasSourceRows' | 'conventions'> {
  digest: string | null;
  /** A text that changes whenever anything that is read of the catalog does, or `null` if it is too large to tell. */
  state(): Promise<string | null>;
}

/** Gives a catalog, or `null` if it has been deleted since it was listed. */
export type Opener = (listed: ListedCatalog, filter?: RowFilter) => Promise<StoredCatalog | null>;

export function openCatalog(
  source: RowSource,
  { listed, row }: FoundCatalog,
  rows: CatalogRows,
): StoredCatalog {
  const { conventions, hasSourceRows } = source;
  const stored = { ...listed, ...headerOf(listed.madeFrom ? { ...row, header: null } : row) };
  const { catalog, decode } = conventions?.decoder?.(stored) ?? { catalog: stored };
  return {
    catalog,
    conventions,
    hasSourceRows,
    origin: originOf(listed.sourceFormat),
    digest: row.digest,
    size: row.count,
    // No timestamp of own tables or of a platform can be trusted, so their rows are hashed.
    state: async () => (source.isImported ? row.state : rows.hash(row.state)),
    original: () => rows.original(),
    // Rows stay rows where they can, since the gettext writers copy their bytes.
    messages: () => (decode ? decodeEach(new RowMessages(rows.all()), decode) : new RowMessages(rows.all())),
    async *windows(): AsyncGenerator<readonly Message[]> {
      for await (const window of rows.windows()) yield window.decoded(listed, decode).messages;
    },
    async find(names): Promise<MessageIndex> {
      const found = (await rows.containing(names)).decoded(listed, decode);
      found.index ??= new MessageIndex(found.messages);
      return found.index;
    },
  };
}

/**
 * Runs `read` on catalogs that are streamed and all show one moment. If one of `involved` is large and imported,
 * that takes several short snapshots, and `read` runs again if an import comes between them. A large catalog in which
 * messages are looked up is copied to `spoolDir` for as long as `read` runs.
 */
export function withCatalogs<T>(
  snapshot: Snapshot,
  sources: Sources,
  involved: readonly ListedCatalog[],
  read: (open: Opener) => Promise<T>,
  spoolDir: string = tmpdir(),
): Promise<T> {
  const run = async (mayRenew: boolean): Promise<T> => {
    const opened: StreamedRows[] = [];
    try {
      return await read(async (listed, filter = NO_FILTER) => {
        const [found] = await sources.find(snapshot, [{ listed, filter }]);
        if (!found) return null;
        const source = sources.of(listed.id);
        const rows = new StreamedRows(snapshot, source, found, mayRenew, spoolDir);
        opened.push(rows);
        return openCatalog(source, found, rows);
      });
    } finally {
      await Promise.all(opened.map((rows) => rows.close()));
    }
  };
  const isLarge = involved.some(
    ({ id, messageCount }) => (messageCount ?? 0) > MESSAGES_PER_SNAPSHOT && sources.of(id).isImported,
  );
  return run(isLarge).catch((error: unknown) => {
    if (!(error instanceof CatalogReplacedError)) throw error;
    // The second try takes a single snapshot, so that one import after another cannot keep it from ending.
    return run(false);
  });
}

async function* decodeEach(
  batches: RowMessages,
  decode: (message: Message) => Message,
): AsyncGenerator<Message[]> {
  for await (const batch of batches) yield batch.map(decode);
}

function headerOf({ header, details }: CatalogRow): CatalogHeader {
  return {
    header: header === null ? null : createMessage({ ...details, id: '', translations: [header] }),
    headerPosition: details?.position ?? 0,
  };
}
