import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { keyedCatalog } from '../../messages/keyed.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { parseStrings } from './strings-syntax.js';

/** Xcode compiles both kinds of file to this when it builds an app. */
export function refuseBinary(bytes: Uint8Array): void {
  if (Buffer.from(bytes.subarray(0, 6)).toString('latin1') === 'bplist')
    throw new FormatError("this is a binary property list from a built app: import the project's own file");
}

export const stringsReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    refuseBinary(bytes);
    const text = decodeText(bytes, { charset });
    if (/^\s*<(\?xml|plist|!DOCTYPE)/.test(text))
      throw new FormatError('this is an XML property list, and not lines of "key" = "text";', 1);
    const { entries, warnings } = parseStrings(text);
    for (const { key, value, line } of entries) {
      if (key === '' && value !== '') warnings.push(`Line ${line}: left out the text of the empty key.`);
    }
    const named = entries.filter(({ key }) => key !== '');
    return { ...keyedCatalog(named, { language, warnings }), original: keepFile(bytes, charset) };
  },
};
