import iconv from 'iconv-lite';
import { type Readings, splitPath } from '../../messages/catalog-path.js';
import type { Origin } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { sniffEncoding } from '../../messages/text/decode.js';
import type { SourceFile } from './files.js';
import { familyKey, originsFor, readPath } from './paths.js';

const HEAD_BYTES = 8192;
const STRENGTH: Readonly<Record<Confidence, number>> = {
  no: 0,
  foreign: 1,
  possible: 2,
  distinctive: 3,
  sure: 4,
};

/** The origin that a file most probably has, and how confident that origin is. */
export interface Recognised {
  origin: Origin;
  confidence: Confidence;
}

/** A file that is a catalog, or may turn out to be one. */
export interface FoundFile extends Recognised {
  file: SourceFile;
  /** Its path in the project's tree, of which the imported tree may be only a part. */
  path: string;
  readings: Readings;
  family: string;
  /** A source that lies apart from its translations names one of them here, and takes its component and domain. */
  sourceOf?: FoundFile;
}

export function moreConfident(a: Recognised, b: Recognised): Recognised {
  return STRENGTH[b.confidence] > STRENGTH[a.confidence] ? b : a;
}

export function isRuledOut({ confidence }: Recognised): boolean {
  return STRENGTH[confidence] < STRENGTH.possible;
}

export function isTemplatePath({ readings: [{ template, base }] }: FoundFile): boolean {
  return template === true || base === true;
}

/** Asks each origin that has the file's extension whether the file is one of its catalogs. */
export async function recogniseFile(file: SourceFile, path: string, named: boolean): Promise<FoundFile> {
  const readings = readPath(path);
  const [reading] = readings;
  const whole = (): Promise<Uint8Array> =>
    file.size > LIMITS.fileBytes ? Promise.resolve(new Uint8Array()) : file.read();
  let head: Promise<string> | undefined;
  let text: Promise<string> | undefined;
  const candidate: Candidate = {
    ...splitPath(path),
    reading,
    named,
    head: () => (head ??= decodeLeniently(file.readStart?.(HEAD_BYTES) ?? whole(), HEAD_BYTES)),
    text: () => (text ??= decodeLeniently(whole(), LIMITS.fileBytes)),
    bytes: () => whole().catch(() => new Uint8Array()),
  };
  const answers: Recognised[] = [];
  for (const origin of originsFor(path)) {
    answers.push({ origin, confidence: (await origin.recognise?.(candidate)) ?? 'possible' });
  }
  return { file, path, readings, family: familyKey(path, reading), ...answers.reduce(moreConfident) };
}

/** This never fails, because the format's reader reports the faults of a file that is taken for a catalog. */
async function decodeLeniently(reading: Promise<Uint8Array>, most: number): Promise<string> {
  const bytes = await reading.catch(() => new Uint8Array());
  const start = Buffer.from(bytes.buffer, bytes.byteOffset, Math.min(bytes.length, most));
  return iconv.decode(start, sniffEncoding(start) ?? 'UTF-8');
}
