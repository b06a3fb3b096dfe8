import type { CatalogSource, Origin } from './format.js';
import { fileKey } from './keyed.js';
import type { Catalog, Message } from './model.js';

/** The most messages of one catalog that a step holds at a time. */
export const WINDOW = 10_000;
const BATCH = 500;
/** One look-up serves about this many messages. More would outlive the young generation of the heap. */
const LOOKED_UP = 2000;

/** A catalog in which messages can be looked up while another catalog is being read. */
export interface Searchable extends CatalogSource {
  /** How many current messages it has, if that is known without reading them. */
  size: number | null;
  /** As `messages`, but other catalogs can be read between two batches. */
  windows(): AsyncIterable<readonly Message[]>;
  /**
   * Finds at least the messages that have these keys, or these source texts if they have no key. A small catalog gives
   * all its messages, and never calls `names`.
   */
  find(names: () => string[]): Promise<MessageIndex>;
}

/** What a message is called in every language: its key, or else its source text. */
export function nameOf(message: Message): string {
  return fileKey(message) ?? message.id;
}

function ownContext({ context, key }: Message): string | null {
  return context === key ? null : context;
}

/** Indexes the messages that are not obsolete by `nameOf`. */
export class MessageIndex {
  private readonly byName = new Map<string, Message[]>();
  /** The messages that were given but are not indexed. */
  readonly obsolete: Message[] = [];

  constructor(messages: Iterable<Message>) {
    for (const message of messages) {
      if (message.obsolete) this.obsolete.push(message);
      else this.put(message);
    }
  }

  /** The message hides an earlier one with the same name, kind and context. */
  put(message: Message): void {
    const name = nameOf(message);
    const namesakes = this.byName.get(name);
    if (namesakes) namesakes.push(message);
    else this.byName.set(name, [message]);
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  /** Whether this same object is in the index. */
  holds(message: Message): boolean {
    return this.byName.get(nameOf(message))?.includes(message) ?? false;
  }

  /** The plural or plain message of this name that has the same context as `like`. */
  get(name: string, isPlural: boolean, like: Message): Message | undefined {
    return this.byName
      .get(name)
      ?.findLast((each) => (each.idPlural !== null) === isPlural && ownContext(each) === ownContext(like));
  }
}

export function inMemoryCatalog(
  catalog: Catalog,
  origin: Origin | undefined,
  all: readonly Message[],
): Searchable {
  let index: MessageIndex | undefined;
  async function* messages(): AsyncGenerator<readonly Message[]> {
    yield* inBatches(all);
  }
  const find = async (): Promise<MessageIndex> => {
    index ??= new MessageIndex(all);
    return index;
  };
  return { catalog, origin, size: null, messages, windows: messages, find, original: async () => null };
}

/** Joins batches, so that one look-up serves many messages. */
export async function* inWindows(batches: AsyncIterable<readonly Message[]>): AsyncGenerator<Message[]> {
  let window: Message[] = [];
  for await (const batch of batches) {
    for (const message of batch) window.push(message);
    if (window.length < LOOKED_UP) continue;
    yield window;
    window = [];
  }
  if (window.length > 0) yield window;
}

export function* inBatches(messages: readonly Message[]): Generator<Message[]> {
  for (let start = 0; start < messages.length; start += BATCH) yield messages.slice(start, start + BATCH);
}

/** Gives the catalog with `change` applied to each batch of its messages. */
export function mapBatches(
  source: CatalogSource,
  change: (batch: readonly Message[]) => readonly Message[],
): CatalogSource {
  return {
    ...source,
    async *messages(): AsyncGenerator<readonly Message[]> {
      for await (const batch of source.messages()) {
        const changed = change(batch);
        if (changed.length > 0) yield changed;
      }
    },
  };
}
