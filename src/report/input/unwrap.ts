import { MAX_LINE } from './text.js';

type Fields = Record<string, unknown>;

export interface LineSink {
  event(line: Fields): void;
  skip(why: 'foreign' | 'cut' | 'tooLong'): void;
}

const LINE_START = '{"level":';
const MAX_WRAPPERS = 3;
/** Kubernetes tags a piece of a long line with P, and its last piece with F. */
const CRI_PREFIX = /^\S+ (stdout|stderr) ([PF]) /;
const PRETTY_JOURNAL_MESSAGE = /^"MESSAGE" : (".*"),?$/;

function parseObject(text: string): Fields | null {
  if (!text.endsWith('}')) return null;
  try {
    return JSON.parse(text) as Fields;
  } catch {
    return null;
  }
}

function isWorkerEvent(line: Fields): boolean {
  if (line.event === 'export.finished' || line.event === 'export.failed') return true;
  return typeof line.event === 'string' && typeof line.worker === 'string' && 'time' in line;
}

/** Finds the worker's JSON inside whatever Docker, Kubernetes, journald or syslog put around it. */
export class Unwrapper {
  /** The start of a line that a container runtime split, by stream. It becomes null once it is too long. */
  private readonly partial = new Map<'stdout' | 'stderr', string | null>();

  constructor(private readonly sink: LineSink) {}

  line(text: string): void {
    const cri = text.startsWith('{') ? null : CRI_PREFIX.exec(text);
    if (cri) this.addPiece(cri[1], text.slice(cri[0].length), cri[2] === 'F', 1);
    else this.unwrap(text.replace(PRETTY_JOURNAL_MESSAGE, '{"MESSAGE":$1}'), 0);
  }

  end(): void {
    for (const stream of [...this.partial.keys()]) this.addPiece(stream, '', true, 1);
  }

  private unwrap(text: string, depth: number): void {
    const start = text.indexOf('{');
    const line = start < 0 ? null : parseObject(text.slice(start));
    if (!line) this.recoverCutLine(text, start);
    else if (isWorkerEvent(line)) this.sink.event(line);
    else if (depth >= MAX_WRAPPERS) this.sink.skip('foreign');
    else if (typeof line.log === 'string') {
      // Log shippers use the same field, without the line's end.
      const whole = line.log.endsWith('\n') || line.stream === undefined || parseObject(line.log) !== null;
      this.addPiece(line.stream, line.log, whole, depth + 1);
    } else if (typeof line.MESSAGE === 'string') this.unwrap(line.MESSAGE.trim(), depth + 1);
    // journalctl prints a message as bytes if it is not printable, and as null if it is long.
    else if (Array.isArray(line.MESSAGE) && line.MESSAGE.every(Number.isInteger)) {
      this.unwrap(Buffer.from(line.MESSAGE).toString().trim(), depth + 1);
    } else this.sink.skip(line.MESSAGE === null ? 'cut' : 'foreign');
  }

  private addPiece(streamName: unknown, text: string, last: boolean, depth: number): void {
    const stream = streamName === 'stderr' ? 'stderr' : 'stdout';
    const before = this.partial.get(stream);
    const joined =
      before === null || (before?.length ?? 0) + text.length > MAX_LINE ? null : (before ?? '') + text;
    if (!last) {
      this.partial.set(stream, joined);
      return;
    }
    this.partial.delete(stream);
    if (joined === null) this.sink.skip('tooLong');
    else if (joined.trim() !== '') this.unwrap(joined.trim(), depth);
  }

  /** A worker that is killed in mid-line leaves half a line, to which the next worker's first line is joined. */
  private recoverCutLine(text: string, start: number): void {
    const restart = text.lastIndexOf(LINE_START);
    const line = restart > start ? parseObject(text.slice(restart)) : null;
    if (line && isWorkerEvent(line)) {
      if (text.slice(start, restart).includes('{"')) this.sink.skip('cut');
      this.sink.event(line);
    } else
      this.sink.skip(text.includes('{"') || (text.endsWith('}') && text.includes('":')) ? 'cut' : 'foreign');
  }
}
