import type pg from 'pg';
import { BATCH_BYTES, type CopyOptions, copyStatements, rowOf } from './copy-out.js';

/** Rows end to end, and the offset at which each row ends. */
export interface CopiedRows {
  bytes: Buffer;
  ends: number[];
}

/** Where a batch of rows lies in a space, and how many bytes are set aside for it. */
interface Piece {
  start: number;
  room: number;
  ends: number[];
}

/** The memory that `copyMany` fills. It grows as needed, and each use overwrites the one before. */
export class CopySpace {
  private bytes: Buffer = Buffer.alloc(0);
  private length = 0;

  constructor(private readonly limit: number) {}

  clear(): void {
    this.length = 0;
  }

  /** Puts a row behind those of `pieces`. Returns false if the space is full. */
  add(pieces: Piece[], row: Buffer): boolean {
    let piece = pieces.at(-1);
    if (!piece || filled(piece) + row.length > piece.room) {
      if (piece) this.trim(piece);
      piece = { start: this.length, room: Math.max(row.length, BATCH_BYTES), ends: [] };
      if (!this.reserve(piece.room)) return false;
      pieces.push(piece);
    }
    const at = filled(piece);
    this.bytes.set(row, piece.start + at);
    piece.ends.push(at + row.length);
    return true;
  }

  /** Takes back the room that a finished piece has left, unless another lies behind it. */
  trim(piece: Piece): void {
    if (piece.start + piece.room === this.length) this.length = piece.start + filled(piece);
  }

  rowsOf(piece: Piece): CopiedRows {
    return { bytes: this.bytes.subarray(piece.start, piece.start + filled(piece)), ends: piece.ends };
  }

  private reserve(room: number): boolean {
    const end = this.length + room;
    if (end > this.limit) return false;
    if (end > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.min(2 * end, this.limit));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.length = end;
    return true;
  }
}

function filled({ ends }: Piece): number {
  return ends[ends.length - 1] ?? 0;
}

/**
 * A query that gives several results, where that spares the server work. A first column, a `smallint` from 1, says to
 * which each row belongs, and is left out of it. Having the server sort by that would add a quarter to its work.
 */
export interface NumberedSelect {
  sql: string;
  results: number;
}

/** A row begins with its count of fields, and each field with its length. */
const NUMBER_AT = 6;

function withoutNumber(row: Buffer): Buffer {
  row.writeInt16BE(row.readInt16BE(0) - 1, NUMBER_AT);
  return row.subarray(NUMBER_AT);
}

function sqlOf(select: string | NumberedSelect): string {
  return typeof select === 'string' ? select : select.sql;
}

/**
 * Runs queries as binary COPY, all in one round trip, and gives each result's rows in batches. The server never waits
 * for the caller. The results stop short of the first query whose rows do not fit the space.
 */
export function copyMany(
  client: pg.ClientBase,
  selects: readonly (string | NumberedSelect)[],
  space: CopySpace,
  options: CopyOptions = {},
): Promise<CopiedRows[][]> {
  const results = selects.map((select) =>
    Array.from({ length: typeof select === 'string' ? 1 : select.results }, (): Piece[] => []),
  );
  let complete = 0;
  let isFirst = true;
  let isFull = false;
  space.clear();

  const add = (row: Buffer): boolean => {
    const own = results[complete] as Piece[][];
    return typeof selects[complete] === 'string'
      ? space.add(own[0] as Piece[], row)
      : space.add(own[row.readInt16BE(NUMBER_AT) - 1] as Piece[], withoutNumber(row));
  };
  const rowsOf = (pieces: Piece[]): CopiedRows[] => pieces.map((piece) => space.rowsOf(piece));

  return new Promise((resolve, reject) => {
    const query = {
      submit: (connection: { query(sql: string): void }): void =>
        connection.query(copyStatements(selects.map(sqlOf), options)),
      handleCopyData: ({ chunk }: { chunk: Buffer }): void => {
        const row = rowOf(chunk, isFirst);
        isFirst = false;
        if (row) isFull ||= !add(row);
      },
      handleCommandComplete: ({ text }: { text: string }): void => {
        isFirst = true;
        if (isFull || !text.startsWith('COPY')) return;
        const last = results[complete++]?.at(-1)?.at(-1);
        if (last) space.trim(last);
      },
      handleReadyForQuery: (): void => resolve(results.slice(0, complete).flat().map(rowsOf)),
      handleError: reject,
    };
    if (selects.length === 0) resolve([]);
    else client.query(query as unknown as pg.Submittable);
  });
}
