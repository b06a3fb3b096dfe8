import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../format.js';
import type { Message } from '../model.js';
import { utf8Header } from './header.js';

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

export async function writePo(
  source: CatalogSource,
  output: FormatOutput,
  _options: FormatOptions,
): Promise<void> {
  const sink = output.file();
  await sink.write(entry(utf8Header(source.catalog)));
  for await (const batch of source.messages()) await sink.write(batch.map((m) => `\n${entry(m)}`).join(''));
}

function entry(m: Message): string {
  const field = (name: string, text: string | null): string =>
    text === null ? '' : `${m.obsolete ? '#~ ' : ''}${name} ${JSON.stringify(text)}\n`;
  return [
    ...m.comments.map((text) => `# ${text}\n`),
    ...m.extractedComments.map((text) => `#. ${text}\n`),
    ...m.references.map((text) => `#: ${text}\n`),
    m.flags.length ? `#, ${m.flags.join(', ')}\n` : '',
    field('msgctxt', m.context),
    field('msgid', m.id),
    field('msgid_plural', m.idPlural),
    ...m.translations.map((text, i) => field(m.idPlural === null ? 'msgstr' : `msgstr[${i}]`, text)),
  ].join('');
}
