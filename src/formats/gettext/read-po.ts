import { setImmediate } from 'node:timers/promises';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../format.js';
import { headerField, type Message } from '../model.js';
import { decodeText } from '../text.js';
import { declaredCharset, isHeader } from './header.js';
import { PoParser } from './po-parser.js';

export const poReader: Reader = {
  name: 'po',
  extensions: ['po', 'pot'],
  async read(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog> {
    const declared = /charset=([\w-]+)/.exec(Buffer.from(bytes.subarray(0, 65536)).toString('latin1'))?.[1];
    const text = decodeText(bytes, { ...options, declared: declared === 'CHARSET' ? undefined : declared });
    if (text.includes('\0')) throw new FormatError('the file holds NUL');
    const parser = new PoParser(text, (_, line) => {
      throw new FormatError('escaped bytes', line);
    });
    const catalog: ParsedCatalog = {
      header: null,
      headerPosition: 0,
      messages: [],
      language: null,
      warnings: [],
    };
    const seen = new Set<string>();
    for (let message = parser.next(); message; message = parser.next()) {
      const key = message.context === null ? message.id : `${message.context}\x04${message.id}`;
      if (seen.has(key)) throw new FormatError('duplicate message', parser.line);
      seen.add(key);
      if (isHeader(message)) {
        catalog.header = message;
        catalog.headerPosition = catalog.messages.length;
      } else catalog.messages.push(message);
    }
    catalog.language = headerField(catalog.header, 'Language') || null;
    return catalog;
  },
};
