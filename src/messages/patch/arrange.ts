/** New items, by the entry of the file that they go beside. */
export interface Arrangement<Entry, Item> {
  before: Map<Entry, Item[]>;
  after: Map<Entry, Item[]>;
  /** These items have no neighbour in the file, so they go at its end. */
  rest: Item[];
}

/**
 * Places new items in the source's order: each goes after the nearest earlier name that the file has, or else before
 * the next one. `order` has groups of names that stay together, such as the forms of a plural. `existing` must not
 * return an entry that is being removed.
 */
export function arrange<Name, Entry, Item>(
  order: Iterable<readonly Name[]>,
  existing: (name: Name) => Entry | undefined,
  added: ReadonlyMap<Name, Item>,
): Arrangement<Entry, Item> {
  const [before, after] = [new Map<Entry, Item[]>(), new Map<Entry, Item[]>()];
  const left = new Map(added);
  const seen = new Set<Name>();
  let previous: Entry | undefined;
  let waiting: Item[] = [];
  const flush = (side: Map<Entry, Item[]>, entry: Entry): void => {
    if (waiting.length === 0) return;
    const items = side.get(entry) ?? [];
    for (const item of waiting) items.push(item);
    side.set(entry, items);
    waiting = [];
  };
  for (const group of order) {
    let hasAnchor = false;
    for (const name of group) {
      if (seen.has(name)) continue;
      seen.add(name);
      const entry = existing(name);
      if (left.has(name)) {
        waiting.push(left.get(name) as Item);
        left.delete(name);
      } else if (entry !== undefined) {
        if (hasAnchor) flush(after, previous as Entry);
        else flush(before, entry);
        [previous, hasAnchor] = [entry, true];
      }
    }
    if (previous !== undefined) flush(after, previous);
  }
  return { before, after, rest: [...waiting, ...left.values()] };
}

/** Puts the items that have no neighbour after `last`. They stay in `rest` only if there is no such entry. */
export function appendRest<Entry, Item>(
  arrangement: Arrangement<Entry, Item>,
  last: Entry | undefined,
): Arrangement<Entry, Item> {
  const { before, after, rest } = arrangement;
  if (last === undefined || rest.length === 0) return arrangement;
  return { before, after: new Map(after).set(last, [...(after.get(last) ?? []), ...rest]), rest: [] };
}
