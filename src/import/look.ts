import iconv from 'iconv-lite';
import { type Reading, type Readings, splitPath } from '../messages/catalog-path.js';
import type { Origin } from '../messages/format.js';
import { LIMITS } from '../messages/limits.js';
import type { Candidate, Confidence } from '../messages/recognition.js';
import { sniffEncoding } from '../messages/text/decode.js';
import { originsFor, type ReaderName } from './readers.js';
import type { SourceFile } from './source-file.js';

const HEAD_BYTES = 8192;
const STRENGTH: Readonly<Record<Confidence, number>> = {
  no: 0,
  foreign: 1,
  possible: 2,
  distinctive: 3,
  sure: 4,
};

/** The origin that has the best claim to a file. */
export interface Claim {
  origin: Origin;
  verdict: Confidence;
}

/** A file that is taken for a catalog. */
export interface Found {
  file: SourceFile;
  /** Its path in the project's tree, of which the imported one may be only a part. */
  path: string;
  reader: ReaderName;
  readings: Readings;
  family: string;
  /** For a source that lies apart from its translations, one of them. It takes that one's component and domain. */
  sourceOf?: Found;
}

/** A file that might be one. */
export type Seen = Found & Claim;

export function stronger(a: Claim, b: Claim): Claim {
  return STRENGTH[b.verdict] > STRENGTH[a.verdict] ? b : a;
}

export function isRuledOut({ verdict }: Claim): boolean {
  return STRENGTH[verdict] < STRENGTH.possible;
}

/** Asks each origin that has the file's extension. `path` is its path in the project's tree. */
export async function lookAt(
  file: SourceFile,
  path: string,
  reading: Reading,
  named: boolean,
): Promise<Claim> {
  const whole = (): Promise<Uint8Array> =>
    file.size > LIMITS.fileBytes ? Promise.resolve(new Uint8Array()) : file.read();
  let head: Promise<string> | undefined;
  let text: Promise<string> | undefined;
  const candidate: Candidate = {
    ...splitPath(path),
    reading,
    named,
    head: () => (head ??= roughText(file.readStart?.(HEAD_BYTES) ?? whole(), HEAD_BYTES)),
    text: () => (text ??= roughText(whole(), LIMITS.fileBytes)),
    bytes: () => whole().catch(() => new Uint8Array()),
  };
  const claims: Claim[] = [];
  for (const origin of originsFor(path)) {
    claims.push({ origin, verdict: (await origin.recognise?.(candidate)) ?? 'possible' });
  }
  return claims.reduce(stronger);
}

/** Faults are left for the reader to report, if the file is taken. */
async function roughText(reading: Promise<Uint8Array>, most: number): Promise<string> {
  const bytes = await reading.catch(() => new Uint8Array());
  const start = Buffer.from(bytes.buffer, bytes.byteOffset, Math.min(bytes.length, most));
  return iconv.decode(start, sniffEncoding(start) ?? 'UTF-8');
}
