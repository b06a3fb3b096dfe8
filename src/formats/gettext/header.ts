// Reads and changes a catalog's header, and chooses the charset that it declares.

import type { CatalogSource, FormatOutput } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import { type Catalog, createMessage, type Message } from '../../messages/model.js';
import { ASCII, type Charset, findCharset, isPortableName, UTF8 } from './charset.js';
import { describeEntry } from './problems.js';
import { TimeSlice } from './time-slice.js';

const CHARSET = /charset=([^ \t\n]*)/;

export function isHeader(message: Message): boolean {
  return message.id === '' && message.context === null && !message.obsolete;
}

/** The charset as gettext finds it: after the first `charset=`, in whatever field. */
export function declaredCharset(header: Message | null): string | null {
  return CHARSET.exec(header?.translations[0] ?? '')?.[1] ?? null;
}

export function withHeaderText(header: Message, text: string): Message {
  return { ...header, translations: [text, ...header.translations.slice(1)] };
}

export function withCharset(header: Message, name: string): Message {
  return withHeaderText(header, (header.translations[0] ?? '').replace(CHARSET, `charset=${name}`));
}

/** The catalog's header, or a minimal one, declaring UTF-8. */
export function utf8Header({ header, language }: Catalog): Message {
  const contentType = 'Content-Type: text/plain; charset=UTF-8\n';
  if (!header) {
    const text = `Language: ${language?.replace(/\s/g, ' ') ?? ''}\nMIME-Version: 1.0\n${contentType}Content-Transfer-Encoding: 8bit\n`;
    return createMessage({ id: '', translations: [text] });
  }
  const text = header.translations[0] ?? '';
  if (CHARSET.test(text)) return withCharset(header, 'UTF-8');
  const rest = text.replace(/^Content-Type:.*\n?/im, '');
  return withHeaderText(header, `${rest}${rest === '' || rest.endsWith('\n') ? '' : '\n'}${contentType}`);
}

export interface Encoding {
  charset: Charset;
  /** The header to write, which declares that charset. */
  header: Message | null;
}

export interface EncodingNeeds {
  utf8: boolean;
  /** msgcat refuses a name such as `latin1`, while msgfmt passes it on. */
  needsPortableName: boolean;
  /** The parts of a message that will be in the file. */
  textsOf(message: Message): (string | null)[];
}

/**
 * A catalog keeps its charset if that can encode all of its text. For any but UTF-8, this costs a pass over the
 * messages.
 */
export async function chooseEncoding(
  source: CatalogSource,
  output: FormatOutput,
  needs: EncodingNeeds,
): Promise<Encoding> {
  const { header, language, sourceFormat } = source.catalog;
  const declared = declaredCharset(header);
  const asUtf8 = (reason?: string): Encoding => {
    if (reason && !needs.utf8)
      output.warn(`The file is in UTF-8 and its header now says so, because ${reason}`);
    return { charset: UTF8, header: utf8Header(source.catalog) };
  };
  if (declared === null ? sourceFormat !== 'po' : needs.utf8) return asUtf8();

  const isUndeclared = declared === null || (declared === 'CHARSET' && language === null);
  const charset = isUndeclared ? ASCII : findCharset(declared);
  if (!charset) return asUtf8(`gettext cannot use the charset that it named, ${quote(declared ?? '')}`);

  const unencodable = charset.isUtf8 ? null : await firstUnencodable(source, charset, needs);
  if (unencodable) {
    const what = unencodable === header ? 'the header' : describeEntry(unencodable);
    return asUtf8(
      isUndeclared ? `it named no charset and ${what} is not ASCII` : `${what} does not fit ${declared}`,
    );
  }
  if (!header || isUndeclared || !needs.needsPortableName || isPortableName(declared))
    return { charset, header };
  output.warn(
    `The header now says charset=${charset.name}, because gettext's tools refuse the name ${quote(declared)}`,
  );
  return { charset, header: withCharset(header, charset.name) };
}

async function firstUnencodable(
  source: CatalogSource,
  charset: Charset,
  needs: EncodingNeeds,
): Promise<Message | null> {
  const isUnencodable = (message: Message): boolean =>
    needs.textsOf(message).some((text) => text && !charset.canEncode(text));
  const { header } = source.catalog;
  const timeSlice = new TimeSlice();
  let unencodable = header && isUnencodable(header) ? header : undefined;
  if (unencodable) return unencodable;
  for await (const batch of source.messages()) {
    unencodable = batch.find(isUnencodable);
    if (unencodable) return unencodable;
    await timeSlice.yieldIfDue();
  }
  return null;
}
