// The third stage of an import: working out what a catalog becomes, from what is stored and what has come in.

import { createHash } from 'node:crypto';
import { originOf } from '../../formats/index.js';
import { FormatError } from '../../messages/format.js';
import type { CatalogHeader, CatalogName, Message } from '../../messages/model.js';
import type { EditCounts } from '../result.js';
import { headerColumns, type ImportedCatalog, readHeaders } from '../store/catalogs.js';
import { type EncodedMessages, encodeMessages } from '../store/copy-rows.js';
import type { Database } from '../store/database.js';
import { readMessages, readOriginal } from '../store/revisions.js';
import { applyPartial, compareWithUpstream, countChanged, mergeUpstream } from './merge.js';

export interface Content extends CatalogHeader {
  messages: readonly Message[];
  original?: Uint8Array | undefined;
}

export interface Change {
  name: CatalogName;
  stored: ImportedCatalog | undefined;
  /** `partial` content has only some messages, and the header that the catalog is to have. */
  action: { kind: 'upstream' | 'edits' | 'overwrite'; content: Content; partial?: boolean };
  sourceLanguage: string | null;
  /** If no syntax is given, the catalog keeps the one that it has. */
  syntax?: string | undefined;
}

export type ChangeCounts = Partial<EditCounts & { missing: number; restored: number }>;

/** Content that is ready to be compared and stored. */
export interface Prepared extends Content {
  rows: EncodedMessages;
  digest: string;
}

export interface Plan {
  content: Prepared;
  /** Upstream's own version, when the content differs from it. It has an id if it is stored already. */
  upstream: (Prepared & { revisionId?: string | undefined }) | null;
  counts: ChangeCounts;
}

const EMPTY: Content = { header: null, headerPosition: 0, messages: [] };

/** Returns null if the catalog changed while it was being read. */
export async function planChange(
  primary: Database,
  change: Change,
  stored: ImportedCatalog | undefined,
): Promise<Plan | null> {
  const { action, name } = change;
  const prepare = (content: Content): Prepared => prepareContent(name, content);
  const isEdited = Boolean(stored?.upstreamRevisionId);
  const isPatch = stored !== undefined && (action.partial ?? isPartial(action.content));
  if (isPatch && action.kind !== 'edits') {
    throw new FormatError(
      'this is a partial po-changed file, which cannot replace the catalog; add --edits to apply it',
    );
  }
  if (!isEdited) {
    const content = prepare(action.content);
    if (action.kind !== 'edits' || content.digest === stored?.digest)
      return { content, upstream: null, counts: {} };
  }

  const versions = stored ? await readVersions(primary, stored) : { local: EMPTY, base: EMPTY };
  if (!versions) return null;
  const { local } = versions;
  const base = { ...prepare(versions.base), revisionId: stored?.upstreamRevisionId ?? stored?.revisionId };
  const plan = (content: Prepared, upstream: Plan['upstream'], counts: ChangeCounts): Plan => ({
    content,
    upstream: content.digest === upstream?.digest ? null : upstream,
    counts,
  });

  if (action.kind === 'overwrite') {
    return plan(prepare(action.content), null, { discarded: countChanged(local.messages) });
  }
  if (action.kind === 'edits') {
    const { header } = action.partial ? action.content : local;
    const edited = isPatch
      ? { ...local, header, messages: applyPartial(action.content.messages, local.messages) }
      : action.content;
    const { messages, missing } = compareWithUpstream(edited.messages, base.messages);
    // Upstream's bytes stay, so that a tool that lays the file out anew leaves no trace in an export.
    const origin = originOf(name.sourceFormat);
    const original = ((origin?.loadPatcher || origin?.patchWhole) && base.original) || edited.original;
    return plan(prepare({ ...edited, messages, original }), base, {
      differing: countChanged(messages),
      missing,
    });
  }
  const incoming = prepare(action.content);
  const { messages, ...counts } = mergeUpstream(incoming.messages, base.messages, local.messages);
  if (incoming.digest === base.digest && counts.restored === 0) return plan(prepare(local), base, counts);
  const { header } = sameHeader(incoming, base) ? local : incoming;
  return plan(
    prepare({ ...incoming, header, messages }),
    incoming.digest === base.digest ? base : incoming,
    counts,
  );
}

async function readVersions(
  primary: Database,
  stored: ImportedCatalog,
): Promise<{ local: Content; base: Content } | null> {
  const headers = await readHeaders(primary, stored.id);
  const read = async (revisionId: string, header: CatalogHeader): Promise<Content | null> => {
    const original = await readOriginal(primary, revisionId);
    const messages = await readMessages(primary, revisionId);
    return messages && { ...header, messages, original };
  };
  const local = await read(stored.revisionId, headers.local);
  const base = stored.upstreamRevisionId ? await read(stored.upstreamRevisionId, headers.upstream) : local;
  return local && base && { local, base };
}

/** The digest covers all that an export can show, so `changed_at` moves exactly when an export would differ. */
function prepareContent(name: CatalogName, content: Content): Prepared {
  const rows = encodeMessages(content.messages);
  const names = [name.component, name.domain, name.language, name.sourcePath, name.sourceFormat];
  const digest = createHash('sha256')
    .update(JSON.stringify([names, headerColumns(content), rows.digest]))
    .update(content.original ?? '')
    .digest('hex');
  return { ...content, rows, digest };
}

/** The po-changed format says that its file is partial in the first comment of the header. */
function isPartial({ header }: CatalogHeader): boolean {
  return header?.comments[0]?.startsWith('IMPORTANT: this file is partial.') ?? false;
}

function sameHeader(a: CatalogHeader, b: CatalogHeader): boolean {
  return JSON.stringify(headerColumns(a)) === JSON.stringify(headerColumns(b));
}
