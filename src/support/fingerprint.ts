// Short numbers that stand for texts, where there are too many texts to keep.

/** A 32-bit hash. Each odd `factor` gives another. It is a loop because a call to `node:crypto` costs ten times as much. */
export function fingerprint(text: string, factor = 0x9e3779b1): number {
  let hash = text.length;
  for (let at = 0; at < text.length; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), factor);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash, 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

const KEPT_WHOLE = 10_000;
const SECOND_FACTOR = 0xc2b2ae35;

/**
 * A set of names that keeps the first ones whole, and only a hash of 63 bits of each further one. Among a million
 * names, two share a hash about once in 20 million sets.
 */
export class NameSet {
  private readonly whole = new Set<string>();
  /** Each slot is two numbers, of which the second is 0 only while the slot is free. */
  private slots = new Int32Array(0);
  private count = 0;

  has(name: string): boolean {
    if (this.whole.has(name)) return true;
    return this.count > 0 && this.slots[this.slotOf(...hashOf(name)) + 1] !== 0;
  }

  add(name: string): void {
    if (this.whole.size < KEPT_WHOLE) {
      this.whole.add(name);
      return;
    }
    if (3 * ++this.count > this.slots.length) this.grow();
    this.put(...hashOf(name));
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(Math.max(2 * old.length, 1024));
    for (let at = 0; at < old.length; at += 2)
      if (old[at + 1] !== 0) this.put(old[at] as number, old[at + 1] as number);
  }

  private put(first: number, second: number): void {
    const at = this.slotOf(first, second);
    this.slots[at] = first;
    this.slots[at + 1] = second;
  }

  /** The slot that holds the hash, or else the free one where it belongs. */
  private slotOf(first: number, second: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (first << 1) & mask;
    while (slots[at + 1] !== 0 && (slots[at] !== first || slots[at + 1] !== second)) at = (at + 2) & mask;
    return at;
  }
}

function hashOf(name: string): [number, number] {
  return [fingerprint(name), fingerprint(name, SECOND_FACTOR) | 1];
}
