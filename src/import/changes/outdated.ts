// A translation is outdated when its source text changes and it does not. No file says so, and the marks are therefore
// taken off before versions of a catalog are merged, and put back on the result.
import { besideSource } from '../../messages/beside-source.js';
import { Counterparts } from '../../messages/counterparts.js';
import type { Searchable } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { collect, hasText, sameTexts } from '../../messages/patch/edits.js';
import { identity, index, isFuzzy } from './merge.js';

type SourceText = Pick<Message, 'id' | 'idPlural'>;

/** The message of a source catalog as it is now, with the text that it had before this import. */
export interface Rewording {
  now: Message;
  before: SourceText;
}

export const NOT_OUTDATED = { outdated: undefined, previousId: null, previousIdPlural: null } as const;

function sameSource(a: SourceText, b: SourceText): boolean {
  return a.id === b.id && a.idPlural === b.idPlural;
}

export function withoutMarks(messages: readonly Message[]): readonly Message[] {
  if (messages.every(({ outdated }) => outdated === undefined)) return messages;
  return messages.map((each) =>
    each.outdated ? { ...each, ...NOT_OUTDATED } : { ...each, outdated: undefined },
  );
}

/** Compares two versions of a key-based source. A text that is new, or that was empty, outdates nothing. */
export async function findRewordings(before: Searchable, after: Searchable): Promise<Rewording[]> {
  const texts = (source: Searchable): Promise<Message[]> =>
    collect(besideSource(source, source), (each) => hasText(each) && !each.untranslatable);
  const earlier = index(await texts(before));
  return (await texts(after)).flatMap((now) => {
    const was = earlier.get(identity(now));
    return was && !sameSource(was, now) ? { now, before: { id: was.id, idPlural: was.idPlural } } : [];
  });
}

/** Gives the rewordings by the catalog's own messages, which may hold a plural as several keys or the reverse. */
export async function byOwnMessage(
  own: Searchable,
  rewordings: readonly Rewording[],
): Promise<Map<string, Rewording>> {
  if (rewordings.length === 0) return new Map();
  const [counterparts, rows] = [new Counterparts(own), await own.find(() => [])];
  return new Map(
    rewordings.flatMap((each) =>
      counterparts.rowsFor(each.now, [''], rows).map((row): [string, Rewording] => [identity(row), each]),
    ),
  );
}

export interface MarkFacts {
  /** The catalog's messages before this import, with their marks. */
  before: readonly Message[];
  /** The incoming messages. One that comes from a translator may say that it is outdated, or that it is confirmed. */
  incoming: readonly Message[];
  rewordings: ReadonlyMap<string, Rewording>;
  /** Each message has its own source text, as in XLIFF or a table with keys. */
  isBilingual: boolean;
}

/** Returns the very same list if nothing in it is outdated. */
export function withMarks(messages: readonly Message[], facts: MarkFacts): readonly Message[] {
  const { before, incoming, rewordings, isBilingual } = facts;
  const stated = index(incoming.filter(({ outdated }) => outdated !== undefined));
  const mayChange = ({ outdated, key }: Message): boolean =>
    outdated === true || rewordings.size > 0 || (isBilingual && key !== null);
  const earlier = index(before.filter(mayChange));
  if (stated.size === 0 && earlier.size === 0) return messages;

  const markedSource = (each: Message): SourceText | null =>
    each.outdated ? { id: each.previousId ?? '', idPlural: each.previousIdPlural } : null;
  const madeFor = (message: Message): SourceText | null => {
    const name = identity(message);
    const [said, was, rewording] = [stated.get(name), earlier.get(name), rewordings.get(name)];
    if (said) return markedSource(said);
    // A fuzzy message that names its previous source already tells the translator all that a mark would.
    if (!was || !sameTexts(message, was) || (isFuzzy(message) && message.previousId !== null)) return null;
    const old = markedSource(was) ?? (isBilingual ? was : rewording?.before) ?? null;
    const now = isBilingual ? message : rewording?.now;
    return old && now && sameSource(old, now) ? null : old;
  };
  const marked = messages.map((message) => {
    const source = hasText(message) && !message.obsolete ? madeFor(message) : null;
    return source
      ? { ...message, outdated: true, previousId: source.id, previousIdPlural: source.idPlural }
      : message;
  });
  return marked.some(({ outdated }) => outdated) ? marked : messages;
}
