import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../format.js';
import type { Message } from '../model.js';
import { chooseEncoding } from './encoding.js';
import { Pacer } from './pacer.js';
import { PoEntryWriter } from './po-entry.js';
import { Screen } from './screen.js';

const FLUSH_BYTES = 128 * 1024;
/** Obsolete messages go last. More than this many are read again instead of being held. */
const MAX_HELD_OBSOLETE = 5000;

export const poFormat: Format = {
  name: 'po',
  description: 'Gettext PO and POT, as msgcat writes them',
  keeps: 'everything that gettext keeps',
  loses: 'flags that gettext does not know',
  extension: (catalog) => (catalog.language === null ? 'pot' : 'po'),
  contentType: (catalog) => `text/x-gettext-translation${catalog.language === null ? '-template' : ''}`,
  layout: () => 'source',
  write: writePo,
};

/** Writes what `msgcat --force-po` would, in memory that does not grow with the catalog. */
export async function writePo(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const { charset, header } = await chooseEncoding(source, output, {
    utf8: options.utf8,
    needsPortableName: true,
    textsOf: (message) => (isWritten(message, options) ? writtenTexts(message, options) : []),
  });
  const screen = new Screen(source.catalog, charset);
  const entries = new PoEntryWriter(options, charset, screen.problems);
  const sink = output.file();
  const pacer = new Pacer();

  const flush = async (): Promise<void> => {
    const bytes = entries.out.take();
    await sink.write(charset.isUtf8 ? bytes : charset.encode(bytes.toString()));
    await pacer.breathe();
  };
  const writeAll = async (messages: readonly Message[]): Promise<void> => {
    for (let next = 0; next < messages.length; ) {
      next = writeSome(messages, next, screen, entries);
      if (entries.out.length >= FLUSH_BYTES) await flush();
    }
  };

  let pendingHeader = header;
  const writeHeader = (): void => {
    if (pendingHeader && !entries.write(pendingHeader)) {
      throw new FormatError(
        'the header holds NUL, U+0004 or half a surrogate pair, which gettext cannot store',
      );
    }
    pendingHeader = null;
  };

  const obsolete: Message[] = [];
  const writeCurrent = (messages: readonly Message[]): Promise<void> => {
    if (!messages.some((message) => message.obsolete)) return writeAll(messages);
    for (const message of messages) {
      if (!message.obsolete || !options.obsolete) continue;
      if (!isWritten(message, options))
        screen.problems.add(
          'Obsolete messages with no translation were left out, as msgcat leaves them out',
          message,
        );
      else if (obsolete.length <= MAX_HELD_OBSOLETE) obsolete.push(message);
    }
    return writeAll(messages.filter((message) => !message.obsolete));
  };

  let beforeHeader = source.catalog.headerPosition;
  for await (const batch of source.messages()) {
    if (pendingHeader && beforeHeader < batch.length) {
      await writeCurrent(batch.slice(0, beforeHeader));
      writeHeader();
      await writeCurrent(batch.slice(beforeHeader));
    } else {
      await writeCurrent(batch);
      beforeHeader -= batch.length;
    }
  }
  writeHeader();

  if (obsolete.length <= MAX_HELD_OBSOLETE) {
    await writeAll(obsolete);
  } else {
    for await (const batch of source.messages()) {
      await writeAll(batch.filter((message) => message.obsolete && isWritten(message, options)));
    }
  }
  if (entries.out.length > 0) await flush();
  for (const warning of screen.problems.warnings()) output.warn(warning);
}

/** msgcat drops an obsolete message that has no translation. */
export function isWritten(message: Message, options: FormatOptions): boolean {
  return !message.obsolete || (options.obsolete && !!message.translations[0]);
}

/** Writes from `start` until the buffer is full, and returns where it stopped. */
function writeSome(
  messages: readonly Message[],
  start: number,
  screen: Screen,
  entries: PoEntryWriter,
): number {
  let next = start;
  while (next < messages.length && entries.out.length < FLUSH_BYTES) {
    const message = messages[next++] as Message;
    if (screen.admits(message)) entries.write(message);
  }
  return next;
}

function writtenTexts(message: Message, options: FormatOptions): (string | null)[] {
  const { context, id, idPlural, previousContext, previousId, previousIdPlural } = message;
  return [context, id, idPlural, previousContext, previousId, previousIdPlural].concat(
    message.translations,
    message.comments,
    message.extractedComments,
    options.location ? message.references : [],
  );
}
