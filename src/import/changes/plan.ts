// The third stage of an import: working out what a catalog becomes, from what is stored and what has come in.

import { createHash } from 'node:crypto';
import { originOf } from '../../formats/index.js';
import { FormatError } from '../../messages/format.js';
import { inMemoryCatalog } from '../../messages/lookup.js';
import type { Catalog, CatalogHeader, CatalogName, Message } from '../../messages/model.js';
import type { EditCounts } from '../result.js';
import { headerColumns, type ImportedCatalog, readHeaders } from '../store/catalogs.js';
import { type EncodedMessages, encodeMessages } from '../store/copy-rows.js';
import type { Database } from '../store/database.js';
import { readMessages, readOriginal } from '../store/revisions.js';
import { applyPartial, compareWithUpstream, countChanged, mergeUpstream } from './merge.js';
import { byOwnMessage, type Rewording, withMarks, withoutMarks } from './outdated.js';
import { categoriesOf, needsOwnForms, renumbered } from './plural-forms.js';

export interface Content extends CatalogHeader {
  messages: readonly Message[];
  original?: Uint8Array | undefined;
}

export interface Change {
  name: CatalogName;
  stored: ImportedCatalog | undefined;
  /** `partial` content has only some messages, and the header that the catalog is to have if it is to change. */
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
  /** The catalog's messages before the import, with their forms numbered as in `content`. */
  before: readonly Message[];
}

/** A plan without the marks of outdated translations, and the stored version that has them. */
type Merge = Omit<Plan, 'before'> & { local: Content };

const EMPTY: Content = { header: null, headerPosition: 0, messages: [] };

/** `rewordings` are the changes that this import has made to the catalog's source. */
export async function planChange(
  primary: Database,
  change: Change,
  rewordings: readonly Rewording[],
): Promise<Plan> {
  const { action, name, stored } = change;
  const isPatch = stored !== undefined && (action.partial ?? isPartial(action.content));
  if (isPatch && action.kind !== 'edits') {
    throw new FormatError(
      'this is a partial po-changed file, which cannot replace the catalog; add --edits to apply it',
    );
  }
  const incoming = prepareContent(name, {
    ...action.content,
    messages: withoutMarks(action.content.messages),
  });
  const isEdited = Boolean(stored?.upstreamRevisionId);
  const isSame = !isEdited && !isPatch && incoming.digest === stored?.digest;
  const whole = { content: incoming, upstream: null, counts: {} };
  const { local, ...plan }: Merge =
    isEdited || (action.kind === 'edits' && !isSame)
      ? merge(change, incoming, isPatch, await readVersions(primary, stored))
      : { ...whole, local: isSame ? incoming : await readLocal(primary, stored, incoming) };

  const { header, messages } = plan.content;
  const before = renumbered(local.messages, { ...name, header: local.header }, header);
  const origin = originOf(name.sourceFormat);
  const own = inMemoryCatalog({ ...name, header, headerPosition: 0 }, origin, messages);
  const marked = withMarks(messages, {
    before,
    incoming: action.content.messages,
    rewordings: await byOwnMessage(own, rewordings),
    isBilingual: !origin?.keyed,
  });
  const content =
    marked === messages ? plan.content : prepareContent(name, { ...plan.content, messages: marked });
  return { ...plan, content, before };
}

interface Versions {
  local: Content;
  /** Upstream's version, as last imported. */
  base: Content;
}

function merge(
  { action, name, stored }: Change,
  incoming: Prepared,
  isPatch: boolean,
  versions: Versions,
): Merge {
  const prepare = (content: Content): Prepared => prepareContent(name, content);
  const unmarked = (content: Content): Content => ({ ...content, messages: withoutMarks(content.messages) });
  const rulesOf = ({ header }: Content): Pick<Catalog, 'language' | 'header'> => ({
    language: name.language,
    header,
  });
  const numbered = (content: Content, header: Message | null): readonly Message[] =>
    renumbered(content.messages, rulesOf(content), header);
  const local = unmarked(versions.local);
  const base = {
    ...prepare(unmarked(versions.base)),
    revisionId: stored?.upstreamRevisionId ?? stored?.revisionId,
  };
  const plan = (content: Prepared, upstream: Plan['upstream'], counts: ChangeCounts): Merge => ({
    content,
    upstream: content.digest === upstream?.digest ? null : upstream,
    counts,
    local: versions.local,
  });

  if (action.kind === 'overwrite') return plan(incoming, null, { discarded: countChanged(local.messages) });
  if (action.kind === 'edits') {
    const header = (action.partial ? incoming.header : null) ?? local.header;
    const edited = isPatch
      ? { ...local, header, messages: applyPartial(incoming.messages, numbered(local, header)) }
      : incoming;
    const { messages, missing } = compareWithUpstream(edited.messages, numbered(base, edited.header));
    // Upstream's bytes stay, so that a tool that lays the file out anew leaves no trace in an export.
    const origin = originOf(name.sourceFormat);
    const original = ((origin?.loadPatcher || origin?.patchWhole) && base.original) || edited.original;
    return plan(prepare({ ...edited, messages, original }), base, {
      differing: countChanged(messages),
      missing,
    });
  }

  const keepsHeader =
    categoriesOf(local.header).length > 0
      ? needsOwnForms(local.messages, rulesOf(local), incoming.header)
      : sameHeader(incoming, base);
  const { header } = keepsHeader ? local : incoming;
  const { messages, ...counts } = mergeUpstream(
    numbered(incoming, header),
    numbered(base, header),
    numbered(local, header),
  );
  if (incoming.digest === base.digest && counts.restored === 0) return plan(prepare(local), base, counts);
  return plan(
    prepare({ ...incoming, header, messages }),
    incoming.digest === base.digest ? base : incoming,
    counts,
  );
}

/** Reads what a comparison with `incoming` needs of the stored catalog. Its header matters only for named plural forms. */
async function readLocal(
  primary: Database,
  stored: ImportedCatalog | undefined,
  incoming: Content,
): Promise<Content> {
  if (!stored) return EMPTY;
  const header =
    categoriesOf(incoming.header).length > 0 ? (await readHeaders(primary, stored.id)).local : EMPTY;
  return { ...header, messages: await readMessages(primary, stored.revisionId) };
}

async function readVersions(primary: Database, stored: ImportedCatalog | undefined): Promise<Versions> {
  if (!stored) return { local: EMPTY, base: EMPTY };
  const headers = await readHeaders(primary, stored.id);
  const read = async (revisionId: string, header: CatalogHeader): Promise<Content> => {
    const original = await readOriginal(primary, revisionId);
    return { ...header, messages: await readMessages(primary, revisionId), original };
  };
  const local = await read(stored.revisionId, headers.local);
  return {
    local,
    base: stored.upstreamRevisionId ? await read(stored.upstreamRevisionId, headers.upstream) : local,
  };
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
