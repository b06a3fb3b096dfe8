// A manifest is an object in the bucket that names a saved export's files. Like them, it never changes.
import type { Storage } from './storage.js';

export interface ManifestFile {
  path: string;
  size: number;
  sha256: string;
  contentType: string;
  /** The file's object. It lies in the folder of the run that first stored this content, and is named by its SHA-256. */
  key: string;
}

export interface Manifest {
  files: ManifestFile[];
  warnings: string[];
  /** The object that tells the next run what each file was made from. */
  partsKey: string;
}

type Reader = Pick<Storage, 'read'>;

/** Returns `null` if the store no longer has the object, or if it is damaged. */
export async function readJson<Value>(
  storage: Reader,
  key: string,
  signal?: AbortSignal,
): Promise<Value | null> {
  const bytes = await storage.read(key, signal);
  try {
    return bytes && (JSON.parse(bytes.toString()) as Value);
  } catch {
    return null;
  }
}

export function readManifest(storage: Reader, key: string, signal?: AbortSignal): Promise<Manifest | null> {
  return readJson<Manifest>(storage, key, signal);
}
