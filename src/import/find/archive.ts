import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import tar from 'tar-stream';
import yauzl from 'yauzl';
import { FormatError } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import type { Remarks } from '../options.js';
import { isUnsupported, mayBeCatalog, type SourceFile, type SourceTree } from './files.js';
import { isConventionalFolder, isLanguageFolder } from './paths.js';

const MAX_LINK_HOPS = 8;
const MAX_LINK_BYTES = 4096;
/** The end of a folder's name in a release or a repository's snapshot: `-2.45.1`, `-main`, `-1a3e64c`. */
const VERSION = /[-_](v?\d+(\.\d+)+[\w.+-]*|main|master|trunk|develop|[\da-f]{7,40})$/;

/** An archive's entries. Their names are only ever labels: nothing is unpacked under them. */
class Listing {
  readonly files = new Map<string, SourceFile>();
  readonly links = new Map<string, string>();
  readonly unsupported: string[] = [];
  /** The names at the top, with a slash after those of folders. */
  readonly top = new Set<string>();
  private entries = 0;
  private bytes = 0;

  constructor(private readonly remarks: Remarks) {}

  /** Counts an entry against the limits, and gives its path if it might be a catalog. */
  register(name: string, size: number): string | null {
    checkLimits(++this.entries, this.bytes + size);
    this.bytes += size;
    const path = posix.normalize(name.replaceAll('\\', '/'));
    if (!/^(__MACOSX(\/|$)|\._|\.DS_Store$|\.\/?$)/.test(path)) this.top.add(path.replace(/\/.*/s, '/'));
    if (isUnsupported(path)) this.unsupported.push(path);
    if (!mayBeCatalog(path)) return null;
    if (/^(\/|\.\.\/|[a-z]:\/)/i.test(path)) {
      this.remarks.failures.push({ path: name, text: 'this path leads outside the archive' });
      return null;
    }
    if (this.files.has(path))
      this.remarks.notes.push({ path, text: 'it is in the archive twice; the later one is used' });
    return path;
  }

  /** The files, and the links that lead to one of them. */
  resolve(): SourceFile[] {
    const linked = [...this.links.keys()].flatMap((path) => {
      let target = path;
      for (let hop = 0; hop < MAX_LINK_HOPS; hop++) target = this.links.get(target) ?? target;
      const file = this.files.get(target);
      if (!file) this.remarks.notes.push({ path, text: 'skipped: it links to no catalog in the archive' });
      return file && !this.files.has(path) ? [{ ...file, path }] : [];
    });
    return [...this.files.values(), ...linked].sort((a, b) => (a.path < b.path ? -1 : 1));
  }
}

function checkLimits(entries: number, bytes: number): void {
  if (entries > LIMITS.archiveEntries) {
    throw new UserError(
      `the archive is over the limit of ${LIMITS.archiveEntries.toLocaleString('en-US')} entries`,
    );
  }
  if (bytes > LIMITS.unpackedBytes) {
    throw new UserError(
      `the archive unpacks to more than the limit of ${LIMITS.unpackedBytes / 2 ** 20} MiB`,
    );
  }
}

/** Lists a zip or tar archive, by its content and not its name. `stem` is that name without its extension. */
export async function openArchive(path: string, stem: string, remarks: Remarks): Promise<SourceTree> {
  const listing = new Listing(remarks);
  const magic = (await buffer(createReadStream(path, { end: 3 }))).toString('hex');
  const isZip = magic === '504b0304' || magic === '504b0506';
  const close = await (isZip
    ? listZip(path, listing)
    : listTar(path, magic.startsWith('1f8b'), listing)
  ).catch((error: unknown) => {
    if (error instanceof UserError || errorCode(error)?.match(/^E[A-Z]+$/)) throw error;
    throw new UserError(`the archive is damaged, or is not a zip or tar archive: ${errorMessage(error)}`);
  });
  const files = listing.resolve();
  const { unsupported } = listing;
  const wrapper = wrapperFolder([...listing.top], stem);
  if (wrapper === null) return { kind: 'archive', above: [], files, unsupported, close };
  remarks.notes.push({
    path: `${wrapper}/`,
    text: "paths are taken from inside this folder, the archive's only one",
  });
  const unwrap = (each: string): string => each.slice(wrapper.length + 1);
  const inside = files.map((file) => ({ ...file, path: unwrap(file.path) }));
  return { kind: 'archive', above: [wrapper], files: inside, unsupported: unsupported.map(unwrap), close };
}

/** Finds a folder that only wraps the tree. Its name is dropped, or each release would look like a new project. */
function wrapperFolder(top: readonly string[], stem: string): string | null {
  const name = top.length === 1 && top[0]?.endsWith('/') ? top[0].slice(0, -1) : null;
  if (name === null || isConventionalFolder(name) || isLanguageFolder(name)) return null;
  return name === stem || VERSION.test(name) ? name : null;
}

async function listZip(archive: string, listing: Listing): Promise<() => Promise<void>> {
  const zip = await yauzl.openPromise(archive, { autoClose: false, decodeStrings: false });
  const read = async (entry: yauzl.Entry): Promise<Buffer> => {
    try {
      if (entry.isEncrypted()) throw new Error('it is encrypted');
      const bytes = await buffer(await zip.openReadStreamPromise(entry));
      // yauzl checks sizes but not checksums, and Node has crc32 only from 20.15.
      if ('crc32' in zlib && zlib.crc32(bytes) !== entry.crc32) throw new Error('its checksum is wrong');
      return bytes;
    } catch (error) {
      throw new FormatError(`it cannot be unzipped: ${errorMessage(error)}`);
    }
  };
  try {
    checkLimits(zip.entryCount, 0);
    for await (const entry of zip.eachEntry()) {
      const size = entry.uncompressedSize;
      const path = listing.register(zipName(entry), size);
      if (path === null) continue;
      const isLink = entry.externalFileAttributes >>> 28 === 0o12 && size <= MAX_LINK_BYTES;
      if (isLink) listing.links.set(path, posix.join(path, '..', (await read(entry)).toString()));
      else listing.files.set(path, { path, size, read: () => read(entry) });
    }
  } catch (error) {
    zip.close();
    throw error;
  }
  return async () => zip.close();
}

/** macOS writes UTF-8 names without setting the flag that says so. */
function zipName({ fileNameRaw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string {
  if (isUtf8(fileNameRaw)) return fileNameRaw.toString();
  return yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

/** A tar can only be read in order, so the wanted files are copied, end to end, into one scratch file. */
async function listTar(archive: string, gzipped: boolean, listing: Listing): Promise<() => Promise<void>> {
  const scratchPath = join(tmpdir(), `l10n-export-import-${randomUUID()}`);
  const scratch = await open(scratchPath, 'wx+', 0o600);
  // A file that has no name cannot outlive the process.
  await rm(scratchPath);
  const extract = tar.extract();
  const unzip = gzipped ? zlib.createGunzip({ chunkSize: 256 * 1024 }) : new PassThrough();

  async function collect(): Promise<void> {
    let end = 0;
    for await (const entry of extract) {
      const { name, type, size = 0, linkname } = entry.header;
      const path = listing.register(type === 'directory' ? `${name}/` : name, size);
      if (path !== null && linkname) {
        listing.links.set(
          path,
          type === 'link' ? posix.normalize(linkname) : posix.join(path, '..', linkname),
        );
      } else if (path !== null && (type === 'file' || type === 'contiguous-file')) {
        const start = end;
        listing.files.set(path, {
          path,
          size,
          read: () => readRange(scratch, start, size),
          readStart: (bytes) => readRange(scratch, start, Math.min(bytes, size)),
        });
        if (size <= LIMITS.fileBytes) {
          for await (const chunk of entry) await scratch.appendFile(chunk as Uint8Array);
          end += size;
        }
      }
      entry.resume();
    }
  }

  // Padding and extended headers belong to no entry, so the stream itself is held to the limit too.
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      checkLimits(0, bytes);
      yield chunk;
    }
  }

  const [collected, piped] = await Promise.allSettled([
    collect(),
    pipeline(createReadStream(archive), unzip, limited, extract),
  ]);
  const failed = [collected, piped].find((outcome) => outcome.status === 'rejected');
  if (!failed) return () => scratch.close();
  await scratch.close();
  throw failed.reason;
}

async function readRange(file: FileHandle, start: number, size: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(size);
  for (let done = 0; done < size; ) {
    const { bytesRead } = await file.read(bytes, done, size - done, start + done);
    if (bytesRead === 0) throw new FormatError('it is cut short in the archive');
    done += bytesRead;
  }
  return bytes;
}
