// What `serve` remembers of the pointers in the bucket.
import { LRUCache } from 'lru-cache';
import { readJson } from '../../delivery/manifest.js';
import type { Pointer } from '../../delivery/pointers.js';
import type { Storage } from '../../delivery/storage.js';
import { UnavailableError } from '../../support/errors.js';
import { pause } from '../../support/time.js';

/** A pointer is read again after this time, and requests wait for that once it is twice as old. */
const FRESH_MS = 1000;
/** When the store takes longer than this, requests get the pointer that it last gave. */
const PATIENCE_MS = 2000;
/** Requests need no token, so made-up addresses must not pile up calls to the store. */
const MOST_UNKNOWN_AT_ONCE = 200;

interface Known {
  pointer: Pointer;
  readAt: number;
  /** Resolves when the read that is under way has ended, or has taken too long. */
  reading?: Promise<unknown> | undefined;
}

export class Addresses {
  private readonly known = new LRUCache<string, Known>({ max: 10_000 });
  /** These are kept apart, so that no number of them pushes out a real address. */
  private readonly absent = new LRUCache<string, true>({ max: 1000, ttl: FRESH_MS });
  private readonly firstReads = new Map<string, Promise<void>>();

  constructor(
    private readonly storage: Pick<Storage, 'read' | 'pointerKey'>,
    private readonly onError: (error: unknown) => void,
  ) {}

  async pointerAt(address: string): Promise<Pointer | undefined> {
    const known = this.known.get(address);
    if (!known) await this.readFirst(address);
    else {
      const ageMs = performance.now() - known.readAt;
      if (ageMs > FRESH_MS) known.reading ??= this.readAgain(address, known);
      if (ageMs > 2 * FRESH_MS) await known.reading;
    }
    return this.known.peek(address)?.pointer;
  }

  private readFirst(address: string): Promise<void> | undefined {
    if (this.absent.has(address)) return;
    let reading = this.firstReads.get(address);
    if (reading) return reading;
    if (this.firstReads.size >= MOST_UNKNOWN_AT_ONCE)
      throw new UnavailableError('storage', 'too many public addresses are being looked up');
    reading = this.read(address).finally(() => this.firstReads.delete(address));
    this.firstReads.set(address, reading);
    return reading;
  }

  private readAgain(address: string, known: Known): Promise<unknown> {
    const ended = new AbortController();
    this.read(address)
      .catch((error: unknown) => {
        this.known.set(address, { pointer: known.pointer, readAt: performance.now() });
        this.onError(error);
      })
      .finally(() => ended.abort());
    return pause(PATIENCE_MS, ended.signal);
  }

  private async read(address: string): Promise<void> {
    const pointer = await readJson<Pointer>(this.storage, this.storage.pointerKey(address));
    if (pointer) this.known.set(address, { pointer, readAt: performance.now() });
    else {
      this.known.delete(address);
      this.absent.set(address, true);
    }
  }
}
