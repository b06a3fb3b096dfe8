import type pg from 'pg';
import { socketOf } from './pool.js';

const SIGNATURE_BYTES = 19;
export const BATCH_BYTES: number = 64 * 1024;
/** A socket is read 64 KiB at a time, so a batch can be that much over its size. */
const BUFFER_BYTES = 2 * BATCH_BYTES + 4096;

/** Some rows, end to end, and the offset at which each row ends. */
export class CopyBatch {
  bytes: Buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  ends: number[] = [];
  length = 0;

  add(row: Buffer): void {
    const end = this.length + row.length;
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * end);
    this.bytes.set(row, this.length);
    this.ends.push(end);
    this.length = end;
  }

  clear(): this {
    if (this.bytes.length > BUFFER_BYTES) this.bytes = Buffer.allocUnsafe(BUFFER_BYTES);
    this.ends = [];
    this.length = 0;
    return this;
  }
}

/** The row in one message of a binary COPY, or `null` for the last message, which has none. */
export function rowOf(chunk: Buffer, isFirst: boolean): Buffer | null {
  const row = isFirst ? chunk.subarray(SIGNATURE_BYTES) : chunk;
  // A row starts with its number of fields, and the trailer with -1.
  return row[0] === 0xff ? null : row;
}

export interface CopyOptions {
  /** The statements read rows in the order of an index, so that no other plan can be better, whatever the statistics say. */
  byIndex?: boolean;
}

/** On stale statistics, a read of three rows may scan the whole table, and start parallel workers for that. */
const BY_INDEX = { enable_seqscan: 'off', enable_bitmapscan: 'off', max_parallel_workers_per_gather: '0' };

/** The one message that runs these queries. It leaves the planner's settings as the session has them. */
export function copyStatements(selects: readonly string[], { byIndex }: CopyOptions): string {
  const settings = byIndex ? Object.entries(BY_INDEX) : [];
  return [
    ...settings.map(([name, value]) => `SET LOCAL ${name} = ${value}`),
    ...selects.map((select) => `COPY (${select}) TO STDOUT (FORMAT binary)`),
    ...settings.map(([name]) => `SET LOCAL ${name} TO DEFAULT`),
  ].join(';');
}

/** Each connection keeps its two batches. New ones for each file were a large part of a worker's peak memory. */
const batchesOf = new WeakMap<pg.ClientBase, [CopyBatch, CopyBatch]>();

/**
 * Streams a query as binary COPY, in batches, reading from the socket only as fast as they are taken.
 * A batch's buffer is filled again once the next batch is asked for.
 *
 * pg-copy-streams joins the rows into a byte stream that we would have to split again; pg's own parser
 * already hands over one row a message.
 */
export async function* copyOut(
  client: pg.ClientBase,
  select: string,
  options: CopyOptions = {},
): AsyncGenerator<CopyBatch> {
  const socket = socketOf(client);
  const [first, second] = batchesOf.get(client) ?? [new CopyBatch(), new CopyBatch()];
  batchesOf.delete(client);
  const state = { batch: first.clear(), isFirst: true, ended: false, wanted: true };
  let failure: unknown;
  let wake = (): void => {};
  const end = (error?: unknown): void => {
    failure ??= error;
    state.ended = true;
    wake();
  };

  const query = {
    submit: (connection: { query(sql: string): void }): void =>
      connection.query(copyStatements([select], options)),
    handleCopyData: ({ chunk }: { chunk: Buffer }): void => {
      const { isFirst, batch } = state;
      const row = rowOf(chunk, isFirst);
      state.isFirst = false;
      if (!state.wanted || !row) return;
      batch.add(row);
      if (batch.length < BATCH_BYTES || socket.isPaused()) return;
      socket.pause();
      wake();
    },
    handleCommandComplete: (): void => {},
    handleReadyForQuery: (): void => end(),
    handleError: end,
  };
  client.query(query as unknown as pg.Submittable);

  try {
    for (;;) {
      if (!state.ended && state.batch.length < BATCH_BYTES) {
        socket.resume();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (failure) throw failure;
      const { batch, ended } = state;
      if (!ended) state.batch = (batch === first ? second : first).clear();
      if (batch.length > 0) yield batch;
      if (ended) return;
    }
  } finally {
    // COPY cannot be stopped halfway. When the caller leaves early, the rest is read and dropped.
    state.wanted = false;
    batchesOf.set(client, [first, second]);
    socket.resume();
  }
}
