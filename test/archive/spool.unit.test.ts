import { tmpdir } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { SpoolFile } from '../../src/support/spool.js';

it.each([0, 5, 8, 100])(
  'gives the same bytes back with %i of them allowed in memory',
  async (memoryBytes) => {
    const spool = new SpoolFile(tmpdir(), memoryBytes);
    onTestFinished(() => spool.close());
    for (const text of ['abc', '', 'def', 'gh']) await spool.append(Buffer.from(text));
    const part = Buffer.alloc(4);
    await spool.readInto(part, 2);
    expect([spool.size, String(part), String(await buffer(spool.read()))]).toEqual([8, 'cdef', 'abcdefgh']);
    await expect(spool.readInto(part, 6)).rejects.toThrow('cut short');
  },
);

it('needs its folder only once it has outgrown the memory', async () => {
  const spool = new SpoolFile('/dev/null/spool', 3);
  await spool.append(Buffer.from('abc'));
  await expect(spool.append(Buffer.from('d'))).rejects.toThrow(/ENOTDIR.*SPOOL_DIR/);
});
