import { open, stat } from 'node:fs/promises';
import { errorCode, errorMessage, UsageError, UserError } from '../support/errors.js';
import { DamagedInput } from './input/byte-source.js';
import { LineSplitter, readText } from './input/text.js';
import { Unwrapper } from './input/unwrap.js';
import { isWithin, type Period } from './period.js';
import { hasNegativeTime, toRecord } from './record.js';
import { SUMMARY_SIGNATURE, SummaryLoader } from './saved.js';
import { Summary } from './summary.js';

export interface Selection extends Period {
  projects?: string[];
  formats?: string[];
}

const CHUNK = 65_536;

/** Reads logs and saved summaries, in any mix, into one summary. */
export class LogReader {
  readonly summary = new Summary();
  private readonly checksums = new Set<string>();
  private readonly filter: string;
  // All inputs share one unwrapper, since Docker may rotate its file between the pieces of a long line.
  private readonly unwrapper = new Unwrapper({
    event: (line) => this.count(line),
    skip: (why) => this.summary.lines[why]++,
  });

  constructor(private readonly selection: Selection = {}) {
    this.filter = [
      ...(selection.projects ?? []).map((name) => `--project ${name}`),
      ...(selection.formats ?? []).map((name) => `--format ${name}`),
    ].join(' ');
    this.summary.filter = this.filter;
  }

  async read(chunks: AsyncIterable<Buffer>, name: string): Promise<void> {
    const saved: { loader?: SummaryLoader } = {};
    const splitter = new LineSplitter((line) => {
      if (line?.startsWith(SUMMARY_SIGNATURE)) saved.loader ??= this.openSummary(name);
      if (saved.loader) {
        if (this.readSummaryLine(saved.loader, line ?? '', name)) saved.loader = undefined;
      } else if (line === null) this.summary.lines.tooLong++;
      else this.unwrapper.line(line);
    });
    try {
      for await (const text of readText(chunks, name)) splitter.write(text);
    } catch (error) {
      if (!(error instanceof DamagedInput)) throw error;
      this.summary.warn(`${name} is damaged: ${error.message}. What could be read is counted.`);
    }
    splitter.endLine();
    if (saved.loader) throw saved.loader.damaged('it ends early');
  }

  finish(): Summary {
    this.unwrapper.end();
    const { exports, notSelected } = this.summary.lines;
    if (this.filter && exports === 0 && notSelected > 0)
      this.summary.warn(`No export matches ${this.filter}.`);
    return this.summary;
  }

  private openSummary(name: string): SummaryLoader {
    if (!this.filter) return new SummaryLoader(this.summary, name, this.selection);
    throw new UsageError(`${name} is a summary, and --project and --format work only on logs.`);
  }

  private readSummaryLine(loader: SummaryLoader, line: string, name: string): boolean {
    const checksum = loader.read(line);
    if (checksum === null) return false;
    if (this.checksums.has(checksum) && !loader.isEmpty) {
      this.summary.warn(`${name} repeats an earlier summary, so its exports are counted twice.`);
    }
    this.checksums.add(checksum);
    return true;
  }

  private count(line: Record<string, unknown>): void {
    const { lines, repaired } = this.summary;
    if (line.event !== 'export.finished' && line.event !== 'export.failed') {
      lines.otherEvents++;
      return;
    }
    const record = toRecord(line);
    if (!record) lines.invalid++;
    else if (!isWithin(this.selection, record.time) || !this.matches(`${line.project}`, record.format)) {
      lines.notSelected++;
    } else {
      this.summary.add(record);
      if (hasNegativeTime(line)) repaired.negativeTimes++;
      if (record.project.includes('\ufffd')) repaired.undecodableNames++;
    }
  }

  private matches(project: string, format: string): boolean {
    const { projects, formats } = this.selection;
    if (formats?.length && !formats.some((name) => name.toLowerCase() === format)) return false;
    return !projects?.length || [project, ...project.split(',')].some((name) => projects.includes(name));
  }
}

/** One buffer serves the whole file, which spares the garbage collector. */
async function* fileChunks(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(CHUNK);
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, CHUNK, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

function unreadable(path: string, error: unknown): UserError {
  const why = errorCode(error) === 'ENOENT' ? 'there is no such file' : errorMessage(error);
  return new UserError(`Cannot read ${path}: ${why}.`);
}

/** Reads files, or standard input for "-". All are looked for first, so that a typing mistake fails at once. */
export async function readLogs(
  paths: string[],
  selection: Selection,
  onProgress: (done: number, total: number, name: string) => void = () => {},
): Promise<Summary> {
  const reader = new LogReader(selection);
  const seen = new Set<string>();
  const inputs: string[] = [];
  let total = 0;
  for (const path of paths) {
    const file =
      path === '-'
        ? null
        : await stat(path, { bigint: true }).catch((error: unknown) =>
            Promise.reject(unreadable(path, error)),
          );
    if (file?.isDirectory()) throw new UserError(`${path} is a folder. Name the logs in it: ${path}/*`);
    const identity = file?.ino ? `${file.dev}:${file.ino}` : path;
    if (seen.has(identity)) reader.summary.warn(`${path} was named more than once, and is read once.`);
    else {
      seen.add(identity);
      inputs.push(path);
      total += Number(file?.size ?? 0);
    }
  }

  let done = 0;
  async function* withProgress(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of chunks) {
        done += chunk.length;
        onProgress(done, total, name);
        yield chunk;
      }
    } catch (error) {
      throw unreadable(name, error);
    }
  }
  for (const path of inputs) {
    const name = path === '-' ? 'standard input' : path;
    const chunks = withProgress(path === '-' ? process.stdin : fileChunks(path), name);
    await reader.read(chunks, name).finally(() => chunks.return(undefined));
  }
  return reader.finish();
}
