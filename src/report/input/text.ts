import { StringDecoder } from 'node:string_decoder';
import { UserError } from '../../support/errors.js';
import { ByteSource } from './byte-source.js';
import { gunzip } from './gzip.js';

const HEAD = 16;
/** Log rotation that is set up twice compresses twice. */
const MAX_LAYERS = 3;

/** Each pattern is for the first bytes in hexadecimal. */
const UNREADABLE: [RegExp, string][] = [
  [/^28b52ffd/, 'is compressed with zstd. Pipe it in: zstdcat FILE | l10n-export report'],
  [/^fd377a585a00/, 'is compressed with xz. Pipe it in: xzcat FILE | l10n-export report'],
  [/^04224d18/, 'is compressed with lz4. Pipe it in: lz4cat FILE | l10n-export report'],
  [/^504b0304/, 'is a zip archive. Pipe it in: unzip -p FILE | l10n-export report'],
  [/^4c504b5348485248/, 'is a binary journal. Pipe it in: journalctl --file FILE | l10n-export report'],
];

/** A wide encoding is told by a byte-order mark, or by the zero bytes around the ASCII that a log starts with. */
const WIDE_ENCODINGS: [RegExp, string][] = [
  [/^(fffe0000|((?!00)..000000){2})/, 'utf-32le'],
  [/^(0000feff|(000000(?!00)..){2})/, 'utf-32be'],
  [/^(fffe|((?!00)..00){2})/, 'utf-16le'],
  [/^(feff|(00(?!00)..){2})/, 'utf-16be'],
];

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

async function headOf(source: ByteSource): Promise<string> {
  return (await source.peek(HEAD)).toString('hex', 0, HEAD);
}

async function decoderFor(head: string): Promise<Decoder> {
  const encoding = WIDE_ENCODINGS.find(([pattern]) => pattern.test(head))?.[1];
  return encoding ? (await import('iconv-lite')).default.getDecoder(encoding) : new StringDecoder('utf8');
}

/** Yields the text of a log, whose compression and encoding are told from its content. */
export async function* readText(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<string> {
  let source = new ByteSource(chunks);
  let head = await headOf(source);
  for (let layer = 0; layer < MAX_LAYERS && /^(1f8b|425a683[1-9])/.test(head); layer++) {
    const unpack = head.startsWith('1f8b') ? gunzip : (await import('./bzip2.js')).bunzip2;
    source = new ByteSource(unpack(source));
    head = await headOf(source);
  }
  const advice = UNREADABLE.find(([pattern]) => pattern.test(head))?.[1];
  if (advice) throw new UserError(`${name} ${advice}`);
  const decoder = await decoderFor(head);
  for await (const chunk of source.rest()) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

export const MAX_LINE = 1_000_000;

/** Splits text at LF, CRLF or CR. A line over the limit is passed on as null, and never held. */
export class LineSplitter {
  private pending: string | null = '';

  constructor(private readonly onLine: (line: string | null) => void) {}

  write(text: string): void {
    // Rotating a log by truncation, or a crash, leaves a hole of zeros before the next line.
    const pieces = text.replace(/\0+/g, '').split(text.includes('\r') ? /[\r\n]+/ : '\n');
    for (const [index, piece] of pieces.entries()) {
      if (index > 0) this.endLine();
      if (this.pending === null) continue;
      this.pending = this.pending.length + piece.length > MAX_LINE ? null : this.pending + piece;
    }
  }

  endLine(): void {
    const line = this.pending === null ? null : this.pending.trim();
    this.pending = '';
    if (line !== '') this.onLine(line);
  }
}
