import { isUtf8 } from 'node:buffer';
import { sniffEncoding } from '../text/decode.js';

/** An imported file, with the `--charset` that it cannot be read without. */
export interface StoredFile {
  bytes: Uint8Array;
  charset: string | undefined;
}

/**
 * No text file starts with this label. The charset is stored in front of the bytes so that no merge can separate the
 * two.
 */
const LABEL = '\0\0\0\0charset=';
const LABELLED = new RegExp(`^${LABEL}([^\\n]+)\\n`);

/** Makes a reader's `original`: the file's bytes, labelled with `charset` if they cannot be read without it. */
export function keepFile(bytes: Uint8Array, charset: string | undefined): Uint8Array {
  if (!charset || isUtf8(bytes) || sniffEncoding(bytes) !== null) return bytes;
  return Buffer.concat([Buffer.from(`${LABEL}${charset}\n`), bytes]);
}

export function storedFile(original: Uint8Array): StoredFile {
  const [label = '', charset] =
    LABELLED.exec(Buffer.from(original.subarray(0, 200)).toString('latin1')) ?? [];
  return { bytes: original.subarray(label.length), charset };
}
