import { CHARACTERS, EAST_ASIAN_CHARACTERS, TRANSITIONS } from './line-break-data.js';

export const MAY_BREAK = 1;
export const MUST_BREAK = 2;

/**
 * Rows of `transitions` are this long, so that clearing an entry's two low bits gives the start of the next state's
 * row.
 */
const ROW = 64;

/**
 * The line breaker, as a state machine that starts in state 0. `transitions[state + class]` is the next
 * state, plus `MAY_BREAK` or `MUST_BREAK` if that holds before the character.
 */
export const transitions: Uint16Array = parseTransitions();

const tables = new Map<string, Uint8Array>();

/** Returns a table that holds, for each code point, its line-breaking class times 4 plus its width in columns. */
export function characterTable(eastAsian: boolean): Uint8Array {
  const runs = eastAsian ? EAST_ASIAN_CHARACTERS : CHARACTERS;
  let table = tables.get(runs);
  if (table) return table;
  table = new Uint8Array(0x110000);
  let code = 0;
  for (const run of runs.trim().split(/\s/)) {
    const [length = 0, value = 0] = run.split(':').map((digits) => parseInt(digits, 36));
    table.fill(value, code, code + length);
    code += length;
  }
  tables.set(runs, table);
  return table;
}

function parseTransitions(): Uint16Array {
  const rows = TRANSITIONS.trim().split('\n');
  const table = new Uint16Array(rows.length * ROW);
  rows.forEach((row, state) => {
    const cells = (row.match(/../g) ?? []).map((digits) => parseInt(digits, 36));
    table.set(
      cells.map((cell) => (cell >> 2) * ROW + (cell & 3)),
      state * ROW,
    );
  });
  return table;
}
