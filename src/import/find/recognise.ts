import iconv from 'iconv-lite';
import { type Readings, splitPath } from '../../messages/catalog-path.js';
import { FormatError, type Origin } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import type { Message } from '../../messages/model.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { sniffEncoding } from '../../messages/text/decode.js';
import type { FileOptions } from '../options.js';
import type { SourceFile, SourceTree } from './files.js';
import { familyKey, originsFor, readPath } from './paths.js';

const HEAD_BYTES = 8192;
/** The share of a translation's keys that its source must have. Translations keep keys that the source dropped. */
export const MIN_SHARED = 0.6;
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
  const [best, other] = STRENGTH[b.confidence] > STRENGTH[a.confidence] ? [b, a] : [a, b];
  const yields = other.origin.isDialect && !best.origin.isDialect && !isRuledOut(other);
  return yields ? { origin: other.origin, confidence: best.confidence } : best;
}

export function isRuledOut({ confidence }: Recognised): boolean {
  return STRENGTH[confidence] < STRENGTH.possible;
}

export function isTemplatePath({ readings: [{ template, base }] }: FoundFile): boolean {
  return template === true || base === true;
}

/** What the origins may ask about the tree that a file lies in. */
export class Surroundings {
  /** The files that an origin has asked for. A copy of the tree needs them to be read alike. */
  readonly consulted = new Map<SourceFile, Promise<string>>();
  private readonly byPath: Map<string, SourceFile>;

  constructor(readonly tree: Pick<SourceTree, 'kind' | 'above' | 'files'>) {
    this.byPath = new Map(tree.files.map((file) => [file.path, file]));
  }

  async nearest(from: SourceFile, name: string): Promise<string> {
    const folders = from.path.split('/');
    while (folders.pop() !== undefined) {
      const file = this.byPath.get([...folders, name].join('/'));
      if (!file || file.size > LIMITS.messageBytes) continue;
      const text = this.consulted.get(file) ?? decodeLeniently(file.read(), file.size);
      this.consulted.set(file, text);
      return text;
    }
    return '';
  }
}

function depthOf(path: string): number {
  return path.split('/').length;
}

/** Asks each origin that has the file's extension whether the file is one of its catalogs. */
export async function recogniseFile(
  file: SourceFile,
  path: string,
  around: Surroundings,
): Promise<FoundFile> {
  const readings = readPath(path);
  const [reading] = readings;
  const whole = (): Promise<Uint8Array> =>
    file.size > LIMITS.fileBytes ? Promise.resolve(new Uint8Array()) : file.read();
  let head: Promise<string> | undefined;
  let text: Promise<string> | undefined;
  const candidate: Candidate = {
    ...splitPath(path),
    reading,
    named: around.tree.kind === 'file',
    // The path starts with those of the tree's folders that are part of the project.
    above: around.tree.above.slice(
      0,
      around.tree.above.length - Math.max(depthOf(path) - depthOf(file.path), 0),
    ),
    nearest: (name) => around.nearest(file, name),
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

/** Reads a file as its origin would, and names its messages. A file that cannot be read has none. */
export async function namesIn(
  { file, origin, readings }: FoundFile,
  nameOf: (message: Message) => string | null,
  { charset }: FileOptions,
): Promise<Set<string>> {
  const bytes = file.size > LIMITS.fileBytes ? null : await file.read().catch(() => null);
  try {
    const parsed =
      bytes && (await (await origin.load()).read(bytes, { charset, language: readings[0].language }));
    return new Set(parsed?.messages.flatMap((message) => nameOf(message) ?? []));
  } catch (error) {
    if (error instanceof FormatError) return new Set();
    throw error;
  }
}

/** This never fails, because the format's reader reports the faults of a file that is taken for a catalog. */
async function decodeLeniently(reading: Promise<Uint8Array>, most: number): Promise<string> {
  const bytes = await reading.catch(() => new Uint8Array());
  const start = Buffer.from(bytes.buffer, bytes.byteOffset, Math.min(bytes.length, most));
  return iconv.decode(start, sniffEncoding(start) ?? 'UTF-8');
}
