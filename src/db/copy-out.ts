import type pg from 'pg';
import { socketOf } from './pool.js';

const SIGNATURE_BYTES = 19;
const BATCH_BYTES = 64 * 1024;

/**
 * Streams a query as binary COPY, in batches, reading from the socket only as fast as they are taken.
 * `decode` gets each row at the offset of its first field, and must not keep the buffer.
 *
 * pg-copy-streams joins the rows into a byte stream that we would have to split again; pg's own parser
 * already hands over one row a message.
 */
export async function* copyOut<Row>(
  client: pg.ClientBase,
  select: string,
  decode: (bytes: Buffer, offset: number) => Row,
): AsyncGenerator<Row[]> {
  const socket = socketOf(client);
  const state = { rows: [] as Row[], bytes: 0, start: SIGNATURE_BYTES, ended: false, wanted: true };
  let failure: unknown;
  let wake = (): void => {};
  const end = (error?: unknown): void => {
    failure ??= error;
    state.ended = true;
    wake();
  };

  const query = {
    submit: (connection: { query(sql: string): void }): void =>
      connection.query(`COPY (${select}) TO STDOUT (FORMAT binary)`),
    handleCopyData: ({ chunk }: { chunk: Buffer }): void => {
      const { start } = state;
      state.start = 0;
      if (!state.wanted || failure || chunk.readInt16BE(start) === -1) return;
      try {
        state.rows.push(decode(chunk, start + 2));
      } catch (error) {
        failure = error;
      }
      state.bytes += chunk.length;
      if (state.bytes < BATCH_BYTES) return;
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
      if (!state.ended && state.bytes < BATCH_BYTES) {
        socket.resume();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (failure) throw failure;
      const { rows, ended } = state;
      state.rows = [];
      state.bytes = 0;
      if (rows.length > 0) yield rows;
      if (ended) return;
    }
  } finally {
    // COPY cannot be stopped halfway. When the caller leaves early, the rest is read and dropped.
    state.wanted = false;
    socket.resume();
  }
}
