import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import type { Message } from '../../messages/model.js';
import { utf8Header } from './header.js';
import { isWritten, poFormat, writePo } from './po.js';

const NOTICE = [
  'IMPORTANT: this file is partial. It holds only the messages that differ from',
  'the last import from upstream. Merge it into the full file; do not use it as',
  'a replacement for that file.',
];

export const poChangedFormat: Format = {
  ...poFormat,
  name: 'po-changed',
  description: 'PO with only the messages that differ from the last import from upstream',
  keeps: 'all that PO keeps, for those messages',
  loses: 'unchanged messages, templates, and catalogs with no changes',
  write: writeChanged,
};

async function writeChanged(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  async function* messages(): AsyncIterable<readonly Message[]> {
    let held = 0;
    for await (const batch of source.messages()) {
      const changed = batch.filter((message) => message.changed);
      held += changed.filter(({ obsolete }) => !obsolete).length;
      yield changed;
    }
    output.countHeld?.(held);
  }
  if (source.catalog.language === null || !(await hasAny(messages(), options))) return;
  const header = source.catalog.header ?? utf8Header(source.catalog);
  const hasNotice = NOTICE.every((line, index) => header.comments[index] === line);
  const comments = hasNotice
    ? header.comments
    : [...NOTICE, ...(header.comments.length > 0 ? [''] : []), ...header.comments];
  const catalog = { ...source.catalog, header: { ...header, comments }, headerPosition: 0 };
  await writePo({ catalog, original: () => source.original(), messages }, output, options);
}

async function hasAny(batches: AsyncIterable<readonly Message[]>, options: FormatOptions): Promise<boolean> {
  for await (const batch of batches) {
    if (batch.some((message) => isWritten(message, options))) return true;
  }
  return false;
}
