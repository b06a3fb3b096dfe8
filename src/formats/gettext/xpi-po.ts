import { withSourceText } from '../../messages/bilingual.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { type Catalog, type Message, messageState } from '../../messages/model.js';
import { utf8Header } from './header.js';
import { poFormat, writePo } from './po.js';

/** gettext puts this character between a context and an id, and so allows it in no string. */
const SEPARATOR = '\u0004';

/**
 * msgfmt refuses a whole file if only one of a message's texts starts or ends with a line break. A language pack
 * allows that.
 */
function lineBreaksDisagree({ id, idPlural, translations }: Message): boolean {
  return [idPlural ?? id, ...translations].some(
    (text) => text.startsWith('\n') !== id.startsWith('\n') || text.endsWith('\n') !== id.endsWith('\n'),
  );
}

export function toPoMessage(original: Message, catalog: Catalog, warn: (text: string) => void): Message {
  let message = { ...withSourceText(original, catalog), context: original.context ?? original.key };
  if ([message.id, ...message.translations].some((text) => text.includes(SEPARATOR))) {
    const clean = (text: string): string => text.replaceAll(SEPARATOR, '');
    message = { ...message, id: clean(message.id), translations: message.translations.map(clean) };
    warn(`Removed U+0004 from the message ${describeMessage(message)}: gettext cannot hold it.`);
  }
  if (messageState(message) === 'translated' && message.id !== '' && lineBreaksDisagree(message)) {
    message = { ...message, flags: ['fuzzy', ...message.flags] };
    warn(
      `Marked the message ${describeMessage(message)} as fuzzy: msgfmt refuses a line break at the start or end of only one of its texts.`,
    );
  }
  return message;
}

async function write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const { catalog } = source;
  let reported = false;
  // The PO writer may read the messages more than once.
  async function* messages(): AsyncGenerator<Message[]> {
    const warnings: string[] = [];
    for await (const batch of source.messages()) {
      yield batch.map((message) => toPoMessage(message, catalog, (text) => warnings.push(text)));
    }
    if (!reported) for (const text of warnings) output.warn(text);
    reported = true;
  }
  const header = catalog.header ?? utf8Header(catalog);
  await writePo({ catalog: { ...catalog, header }, messages, original: async () => null }, output, options);
}

export const xpiPoFormat: Format = {
  name: 'xpi-po',
  description: "A language pack's strings as PO, with the English text as msgid",
  keeps: "each string's file and key (as msgctxt), comments and states",
  loses: "the pack's other files",
  extension: (catalog) => poFormat.extension(catalog),
  contentType: (catalog) => poFormat.contentType(catalog),
  layout: () => 'source',
  forTranslators: true,
  template: 'POT',
  write,
};
