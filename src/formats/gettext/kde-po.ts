// KDE 3 kept a context and a plural inside the msgid: `_: context\nid` and `_n: one\nmany`.
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { headerField, type Message } from '../../messages/model.js';
import { poFormat, writePo } from './po.js';
import { Problems } from './problems.js';

export const kdePoFormat: Format = {
  ...poFormat,
  name: 'kde-po',
  description: 'PO in the legacy form of KDE 3, with context and plurals inside the msgid',
  keeps: 'all that PO keeps',
  loses: "nothing more: a message that the legacy form cannot hold stays in gettext's own form",
  write: writeKdePo,
};

async function writeKdePo(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  let problems = new Problems();
  async function* messages(): AsyncIterable<readonly Message[]> {
    // The PO writer may read the catalog more than once, and each problem must be counted only once.
    const found = new Problems();
    for await (const batch of source.messages())
      yield batch.map((message) => convert(message, found, options));
    problems = found;
  }
  await writePo({ catalog: source.catalog, original: () => source.original(), messages }, output, options);
  for (const warning of problems.warnings()) output.warn(warning);
}

function convert(message: Message, problems: Problems, options: FormatOptions): Message {
  if (message.obsolete && !options.obsolete) return message;
  const legacy = toLegacy(message);
  if (legacy) return legacy;
  if (!hasContextOrPlural(message)) {
    problems.add(
      'Ordinary ids that begin like the legacy form will be read back as contexts or plurals',
      message,
    );
  } else {
    problems.add(
      "Messages with a line break or an empty part where the legacy form allows none stay in gettext's own form, which KDE 3 does not look up",
      message,
    );
  }
  return message;
}

type Ids = Pick<Message, 'context' | 'id' | 'idPlural'>;

const WITH_CONTEXT = /^_: ([^\n]*)\n([^\n].*)$/s;
const WITH_PLURAL = /^_n: ([^\n]+)\n([^\n]+)$/;

/** Splits an id in the legacy form into its context, id and plural. Any other id comes back as it is. */
function parseLegacyId(packed: string): Ids {
  const [, context = null, rest = packed] = WITH_CONTEXT.exec(packed) ?? [];
  const [, id = rest, idPlural = null] = WITH_PLURAL.exec(rest) ?? [];
  return { context, id, idPlural };
}

/** The id in the legacy form, or null if that would not read back as the same. */
function legacyId({ context, id, idPlural }: Ids): string | null {
  const text = idPlural === null ? id : `_n: ${id}\n${idPlural}`;
  const packed = context === null ? text : `_: ${context}\n${text}`;
  const back = parseLegacyId(packed);
  return back.context === context && back.id === id && back.idPlural === idPlural ? packed : null;
}

/** A program looks a message up by this key, so two messages may not share it. */
export function lookupKey({ context, id }: Ids): string {
  return context === null ? id : `${context}\x04${id}`;
}

function hasContextOrPlural({ context, idPlural }: Ids): boolean {
  return context !== null || idPlural !== null;
}

function looksLegacy(message: Message): boolean {
  return (
    message.id.charCodeAt(0) === 0x5f &&
    !hasContextOrPlural(message) &&
    hasContextOrPlural(parseLegacyId(message.id))
  );
}

/** The message in the legacy form, or null if that form cannot hold it. */
export function toLegacy(message: Message): Message | null {
  const id = legacyId(message);
  if (id === null) return null;
  let { translations } = message;
  if (message.idPlural !== null) {
    const isTranslated = translations.some(Boolean);
    if (isTranslated && translations.some((form) => form === '' || form.includes('\n'))) return null;
    translations = [isTranslated ? translations.join('\n') : ''];
  }
  const legacy = { ...message, context: null, id, idPlural: null, translations };
  if (message.previousId === null) return legacy;
  const previousId = legacyId({
    context: message.previousContext,
    id: message.previousId,
    idPlural: message.previousIdPlural,
  });
  return previousId === null
    ? legacy
    : { ...legacy, previousContext: null, previousId, previousIdPlural: null };
}

/**
 * Turns legacy messages into real contexts and plurals, in place, and returns how many there were.
 * A file that uses msgctxt or msgid_plural where the legacy form would have done is not a legacy file.
 */
export function upgradeLegacy(messages: Message[], header: Message | null): number {
  const count = messages.reduce((sum, message) => sum + (looksLegacy(message) ? 1 : 0), 0);
  if (count === 0) return 0;
  const modern = messages.filter(hasContextOrPlural);
  if (modern.some((message) => toLegacy(message))) return 0;
  const taken = new Set(messages.map(lookupKey));
  const forms = Number(
    /nplurals\s*=\s*([1-9]\d?)\b/.exec(headerField(header, 'Plural-Forms') ?? '')?.[1] ?? 2,
  );
  let upgraded = 0;
  messages.forEach((message, index) => {
    if (!looksLegacy(message)) {
      if (!hasContextOrPlural(message)) messages[index] = { ...message, ...parsePreviousId(message) };
      return;
    }
    const ids = parseLegacyId(message.id);
    // "_n: file\nfiles" and a plain "file" are different messages in the legacy form, but the same in gettext's.
    if (taken.has(lookupKey(ids))) return;
    taken.add(lookupKey(ids));
    upgraded++;
    const text = message.translations[0] ?? '';
    const plural = text === '' ? new Array<string>(forms).fill('') : text.split('\n');
    messages[index] = {
      ...message,
      ...ids,
      ...parsePreviousId(message),
      translations: ids.idPlural === null ? [text] : plural,
    };
  });
  return upgraded;
}

function parsePreviousId({ previousContext, previousId, previousIdPlural }: Message): Partial<Message> {
  if (previousId === null || previousContext !== null || previousIdPlural !== null) return {};
  const { context, id, idPlural } = parseLegacyId(previousId);
  return { previousContext: context, previousId: id, previousIdPlural: idPlural };
}
