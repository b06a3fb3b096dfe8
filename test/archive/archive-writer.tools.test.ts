import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { ArchiveWriter } from '../../src/support/archive-writer.js';
import { lacksTools } from '../support/tools.js';

// scripts/check-large-archives.ts covers files and archives past 4 GiB.
it.skipIf(lacksTools('unzip', 'python3'))(
  'writes a zip64 of more than 65,535 files',
  async () => {
    const folder = mkdtempSync(join(tmpdir(), 'zip64-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'many.zip');
    const zip = ArchiveWriter.zip(6, (chunks) => pipeline(chunks, createWriteStream(path)));
    for (let n = 0; n < 65_600; n++)
      await zip.add(`${n}.po`, Buffer.from(`file ${n}`), { store: n % 100 > 0 });
    await zip.finish();

    expect(String(execFileSync('unzip', ['-tq', path]))).toContain('No errors detected');
    const script = `import sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
print(len(archive.namelist()), archive.read('65599.po').decode())`;
    expect(String(execFileSync('python3', ['-c', script, path]))).toBe('65600 file 65599\n');
  },
  120_000,
);

it.each([
  ['tar', (consume) => ArchiveWriter.tar(consume)],
  ['zip', (consume) => ArchiveWriter.zip(1, consume)],
])('holds back a %s until its consumer reads', async (_, open) => {
  const [piece, pieces] = [randomBytes(64 * 1024), 400];
  let [written, mostAhead] = [0, 0];
  const writer = open(async (chunks) => {
    let read = 0;
    for await (const chunk of chunks) {
      read += chunk.length;
      mostAhead = Math.max(mostAhead, written - read);
      // The consumer goes on only once the writer has stood still for many turns of the event loop.
      for (let seen = -1; seen !== written; ) {
        seen = written;
        for (let turn = 0; turn < 50; turn++) await setImmediate();
      }
    }
    return read;
  });
  writer.startEntry('random', pieces * piece.length);
  for (; written < pieces * piece.length; written += piece.length) await writer.write(piece);
  await writer.endEntry();
  expect(await writer.finish()).toBeGreaterThan(written);
  expect(mostAhead).toBeLessThan(written / 4);
});

it('fails a tar whose entry is shorter than its stated size', async () => {
  const tar = ArchiveWriter.tar(buffer);
  tar.startEntry('de.po', 10);
  await tar.write(Buffer.from('short'));
  await expect(tar.endEntry()).rejects.toThrow('its stated size');
});
