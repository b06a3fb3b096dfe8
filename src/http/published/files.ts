// The manifests and files that `serve` holds in memory. These objects never change, so only a lack of room removes one.
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { type ManifestFile, readManifest } from '../../delivery/manifest.js';
import type { Storage } from '../../delivery/storage.js';
import { sha256Of } from '../../support/hash.js';

/** A larger file is streamed from the store for each request. */
export const LARGEST_HELD_BYTES = 16 * 2 ** 20;
const HELD_BYTES = 96 * 2 ** 20;
const HELD_PATHS = 50_000;
/** About what the cache itself takes for one entry. */
const ENTRY_BYTES = 300;

export type Encoding = 'br' | 'gzip' | 'identity';

const COMPRESS = {
  // Higher qualities take seconds for a large file, and its first request would wait for that.
  br: (bytes: Buffer) =>
    promisify(brotliCompress)(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } }),
  gzip: (bytes: Buffer) => promisify(gzip)(bytes),
};

/** Each method gives `undefined` if the store has lost the object. Requests for one object share one read. */
export class HeldFiles {
  private readonly manifests = new LRUCache<string, Map<string, ManifestFile>>({
    maxSize: HELD_PATHS,
    // A manifest with more paths than that must still be held, or each request would read it.
    sizeCalculation: (files) => Math.min(files.size + 1, HELD_PATHS / 2),
    ignoreFetchAbort: true,
    fetchMethod: async (key) => {
      const manifest = await readManifest(this.storage, key);
      return manifest ? new Map(manifest.files.map((file) => [file.path, file])) : undefined;
    },
  });

  private readonly bodies = new LRUCache<string, Buffer, { file: ManifestFile; encoding: Encoding }>({
    maxSize: HELD_BYTES,
    sizeCalculation: (bytes) => bytes.buffer.byteLength + ENTRY_BYTES,
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context }) => this.load(context.file, context.encoding),
  });

  constructor(private readonly storage: Pick<Storage, 'read'>) {}

  byPath(manifestKey: string): Promise<Map<string, ManifestFile> | undefined> {
    return this.manifests.fetch(manifestKey);
  }

  body(file: ManifestFile, encoding: Encoding): Promise<Buffer | undefined> {
    return this.bodies.fetch(encoding + file.sha256, { context: { file, encoding } });
  }

  private async load(file: ManifestFile, encoding: Encoding): Promise<Buffer | undefined> {
    if (encoding === 'identity') {
      const bytes = await this.storage.read(file.key);
      return bytes && sha256Of(bytes) === file.sha256 ? bytes : undefined;
    }
    const plain = await this.body(file, 'identity');
    return plain && COMPRESS[encoding](plain);
  }
}
