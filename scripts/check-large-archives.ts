// Writes archives past the 32-bit limits of zip and the 8 GiB of a plain tar header, and has outside tools read them.
// It needs unzip, python3 and tar, and 5 GB in the temporary folder: npx tsx scripts/check-large-archives.ts
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { gzipBlocks } from '../src/archive/gzip-blocks.js';
import { ArchiveWriter } from '../src/support/archive-writer.js';

const PIECE = Buffer.alloc(1024 * 1024, 'x');
const [ZIP_FILE_BYTES, TAR_FILE_BYTES] = [2 ** 32 + PIECE.length, 2 ** 33 + PIECE.length];
const MOST_MB = 250;

async function fill(writer: ArchiveWriter<void>, size: number): Promise<void> {
  writer.startEntry('large.po', size);
  for (let written = 0; written < size; written += PIECE.length) await writer.write(PIECE);
  await writer.endEntry();
  await writer.add('last.po', Buffer.from('the end'));
  await writer.finish();
}

function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: 'utf8' });
}

async function checkZip(path: string): Promise<void> {
  // At level 0 nothing shrinks, so the packed size and the last file's offset pass 4 GiB too.
  const writer = ArchiveWriter.zip(0, (chunks) => pipeline(chunks, createWriteStream(path)));
  await fill(writer, ZIP_FILE_BYTES);
  assert(statSync(path).size > ZIP_FILE_BYTES);
  assert.equal(run('unzip', '-p', path, 'last.po'), 'the end');
  const script = `import sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
print(archive.testzip(), archive.getinfo('large.po').file_size)`;
  assert.equal(run('python3', '-c', script, path), `None ${ZIP_FILE_BYTES}\n`);
}

async function checkTar(path: string): Promise<void> {
  const writer = ArchiveWriter.tar((chunks) => pipeline(gzipBlocks(chunks, 1), createWriteStream(path)));
  await fill(writer, TAR_FILE_BYTES);
  assert.match(run('tar', '-tvzf', path), new RegExp(` ${TAR_FILE_BYTES} .* large.po\n.* last.po\n`));
}

const folder = mkdtempSync(join(tmpdir(), 'large-archives-'));
try {
  await checkZip(join(folder, 'large.zip'));
  await checkTar(join(folder, 'large.tar.gz'));
} finally {
  rmSync(folder, { recursive: true });
}
const peakMb = Math.round(process.resourceUsage().maxRSS / 1024);
console.log(`Both archives were read back. The peak memory was ${peakMb} MB.`);
assert(peakMb <= MOST_MB);
