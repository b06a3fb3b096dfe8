import { tmpdir } from 'node:os';
import { expect, it, onTestFinished } from 'vitest';
import { decodeRows } from '../../src/messages/message-row.js';
import { IndexedRows } from '../../src/sources/indexed-rows.js';
import { NameSet } from '../../src/support/fingerprint.js';

function field(text) {
  const bytes = Buffer.from(`....${text ?? ''}`);
  bytes.writeInt32BE(text === null ? -1 : bytes.length - 4);
  return bytes;
}

/** Rows of binary COPY that have only a key and a source text. */
function rowsOf(pairs) {
  const rest = Buffer.alloc(11 * 4, 0xff);
  const rows = pairs.map(([key, id]) =>
    Buffer.concat([Buffer.from([0, 14]), field(key), field(null), field(id), rest]),
  );
  let end = 0;
  return { bytes: Buffer.concat(rows), ends: rows.map(({ length }) => (end += length)) };
}

const pairsIn = (rows) => decodeRows(rows).map(({ key, id }) => [key, id]);

it.each([
  ['in memory', 2000],
  ['on disk', 60_000],
])('finds rows by name and keeps their order, %s', async (_, count) => {
  const pairs = Array.from({ length: count }, (_, n) => [`key ${n}`, `Größe ${n}`]);
  pairs.splice(700, 0, ['key 5', 'a namesake'], [null, 'no key'], ['long', 'x'.repeat(200_000)]);
  const indexed = new IndexedRows(tmpdir());
  onTestFinished(() => indexed.close());
  for (let at = 0; at < pairs.length; at += 500) await indexed.add(rowsOf(pairs.slice(at, at + 500)));

  const names = new Set(['long', 'no key', 'absent', 'key 5', `key ${count - 1}`]);
  for (let n = count; n >= 0; n -= 7) names.add(`key ${n}`);
  expect(pairsIn(indexed.containing([...names]))).toEqual(pairs.filter(([key, id]) => names.has(key ?? id)));
  expect(pairsIn(indexed.containing([]))).toEqual([]);
  expect(JSON.stringify([...indexed.all()].flatMap(pairsIn))).toBe(JSON.stringify(pairs));
});

it('tells the names that a large set has from those that it lacks', () => {
  const names = new NameSet();
  const numbers = Array.from({ length: 200_000 }, (_, n) => n);
  for (const n of numbers) if (n % 2 === 0) names.add(`string/item_${n}`);
  expect(numbers.filter((n) => names.has(`string/item_${n}`) !== (n % 2 === 0))).toEqual([]);
});
