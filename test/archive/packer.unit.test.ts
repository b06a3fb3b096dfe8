import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import yauzl from 'yauzl';
import { Packer } from '../../src/archive/packer.js';
import { StagedFile } from '../../src/archive/staged-file.js';
import { SpoolFile } from '../../src/support/spool.js';

const TEXT = Buffer.from(
  Array.from({ length: 200_000 }, (_, n) => `message ${(n * 7919) % 10_007}\n`).join(''),
);
/** These lie around the edges of tar's fields: 100 bytes of name, 155 of prefix, and a pax record of 100. */
const PATHS = [
  ...[99, 100, 101].flatMap((n) => ['a'.repeat(n), `b/${'a'.repeat(n)}`, `c/d/${'a'.repeat(n - 2)}`]),
  ...[154, 155, 156].map((n) => `${'e'.repeat(n)}/de.po`),
  ...[87, 88, 89, 90, 91].map((n) => `ü${'f'.repeat(n)}`),
  `${'日本語/'.repeat(100)}ja.po`,
];
const FILES = [
  ...[0, 1, 511, 512, 513, 70_000, TEXT.length, 300_000].map((size) => [
    `po/${size}.po`,
    TEXT.subarray(0, size),
  ]),
  ...PATHS.map((path) => [path, Buffer.from(path)]),
];

async function staged(path, bytes, pieceBytes = Number.POSITIVE_INFINITY) {
  const file = new StagedFile(path, tmpdir());
  onTestFinished(() => file.discard());
  for (let at = 0; at < bytes.length; at += pieceBytes) await file.write(bytes.slice(at, at + pieceBytes));
  return file;
}

async function openSpool() {
  const spool = await SpoolFile.create(tmpdir());
  onTestFinished(() => spool.close());
  return spool;
}

async function pack(kind, pieceBytes) {
  const spool = await openSpool();
  const packer = new Packer(spool, kind);
  for (const [path, bytes] of FILES) await packer.add([await staged(path, bytes, pieceBytes)], 'text/plain');
  const { sha256 } = await packer.finish();
  const bytes = await buffer(spool.read());
  expect(sha256).toBe(createHash('sha256').update(bytes).digest('hex'));
  return bytes;
}

it('writes a tar.gz from which tar unpacks every file', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'packer-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'archive'), await pack('tar.gz'));
  const listed = execFileSync('tar', ['-xvzf', 'archive'], {
    cwd: folder,
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
  });
  expect(String(listed).trimEnd().split('\n')).toEqual(FILES.map(([path]) => path));
  for (const [path, bytes] of FILES) expect(readFileSync(join(folder, path)).equals(bytes), path).toBe(true);
  expect(statSync(join(folder, 'po/1.po')).mtime).toEqual(new Date('2000-01-01Z'));
});

it('writes a zip from which yauzl unpacks every file', async () => {
  const zip = await yauzl.fromBufferPromise(await pack('zip'));
  const left = new Map(FILES);
  for await (const entry of zip.eachEntry()) {
    const bytes = await buffer(await zip.openReadStreamPromise(entry));
    expect(bytes.equals(left.get(entry.fileName)), entry.fileName).toBe(true);
    left.delete(entry.fileName);
  }
  expect(left.size).toBe(0);
});

it.each(['tar.gz', 'zip'])(
  'writes the same %s in any time zone, however the files were written',
  async (kind) => {
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv('TZ', 'Pacific/Kiritimati');
    const [east, offset] = [await pack(kind), new Date().getTimezoneOffset()];
    vi.stubEnv('TZ', 'America/St_Johns');
    expect(new Date().getTimezoneOffset()).not.toBe(offset);
    expect((await pack(kind, 50_001)).equals(east)).toBe(true);
  },
);

it.each(['tar.gz', 'zip'])('fails a %s when a staged file or the spool does', async (kind) => {
  const packed = async (spool, file) => {
    const packer = new Packer(spool, kind);
    onTestFinished(() => packer.abort());
    await packer.add([file], 'text/plain');
    return packer.finish();
  };
  const lost = await staged('de.po', TEXT);
  await lost.discard();
  await expect(packed(await openSpool(), lost)).rejects.toThrow('SPOOL_DIR');

  for (const content of ['text', TEXT]) {
    const spool = await openSpool();
    await spool.close();
    await expect(packed(spool, await staged('de.po', content))).rejects.toThrow('SPOOL_DIR');
  }
});
