import type { MessageRow, Texts } from '../../messages/message-row.js';
import { type Catalog, headerField } from '../../messages/model.js';
import { ASCII, type Charset, findCharset } from './charset.js';
import { flagsOf } from './flags.js';
import { declaredCharset } from './header.js';
import { Problems } from './problems.js';

/** Import has already refused duplicates in a PO file, so only this many of its keys are worth the memory to check. */
const KEYS_CHECKED_FROM_PO = 100_000;

export const RESERVED_CHARACTER =
  'Messages were left out because they hold NUL, U+0004 or half a surrogate pair, which gettext cannot store';
export const RESERVED_IN_HEADER =
  'the header holds NUL, U+0004 or half a surrogate pair, which gettext cannot store';

/** Checks messages for what no PO file could have held, since catalogs also come from users' own tables. */
export class MessageChecker {
  readonly problems = new Problems();
  private readonly seen: SeenKeys;
  private readonly lacksPluralForms: boolean;
  private readonly isRecoded: boolean;

  constructor(catalog: Catalog, charset: Charset) {
    const declared = findCharset(declaredCharset(catalog.header) ?? '');
    this.isRecoded = declared !== null && declared !== ASCII && declared !== charset;
    this.seen = new SeenKeys(catalog.sourceFormat === 'po' ? KEYS_CHECKED_FROM_PO : Infinity);
    this.lacksPluralForms = catalog.language !== null && !headerField(catalog.header, 'Plural-Forms');
  }

  /**
   * Whether the message can be written. Its key is remembered, and whatever is wrong with it is added to `problems`.
   */
  canWrite(message: MessageRow): boolean {
    const { problems } = this;
    if (!message.id.hasText && message.context.count === 0) {
      problems.add('Messages were left out because gettext keeps the empty id for the header', message);
      return false;
    }
    if (!this.seen.add(message)) {
      problems.add('Messages were left out because an earlier one has the same id and context', message);
      return false;
    }
    if (message.idPlural.count === 0 && message.translations.count > 1) {
      problems.add('Messages with no plural id keep only their first translation', message);
    }
    if (message.obsolete || !message.translations.hasText) return true;
    if (message.idPlural.count > 0 && this.lacksPluralForms) {
      problems.add(
        "The header has no Plural-Forms, so programs will choose these messages' forms as in English",
        message,
      );
    }
    if (this.isRecoded && !ASCII.canEncode(`${message.context.first()}${message.id.first()}`)) {
      problems.add('Programs look ids up by their bytes, and these ids have other bytes in UTF-8', message);
    }
    if (!lineBreaksAgree(message) && !flagsOf(message.flags).fuzzy) {
      problems.add(
        'msgfmt refuses messages whose id and translation do not both begin, or both end, with a line break',
        message,
      );
    }
    return true;
  }
}

function lineBreaksAgree({ id, idPlural, translations }: MessageRow): boolean {
  if (!id.hasText) return true;
  const wanted = newlineEdges(id, 0);
  if (idPlural.count === 0) return newlineEdges(translations, 0) === wanted;
  for (let form = 0; form < translations.count; form++) {
    if (newlineEdges(translations, form) !== wanted) return false;
  }
  return newlineEdges(idPlural, 0) === wanted;
}

function newlineEdges(texts: Texts, index: number): number {
  const start = texts.start(index);
  const end = texts.end(index);
  if (start === end) return 0;
  return (texts.bytes[start] === 0x0a ? 1 : 0) + (texts.bytes[end - 1] === 0x0a ? 2 : 0);
}

/** Growing one table of a million keys would stall the event loop, so a large set is split into this many tables. */
const SHARDS = 64;
const SPLIT_AT = 16_384;

/**
 * Finds repeats of `(context, id)` from 63-bit hashes, without holding any text. In a catalog of a million
 * messages, the chance that two different ones are taken for the same is about 1 in 18 million.
 */
class SeenKeys {
  private tables = [new HashTable(1024)];
  private count = 0;
  private low = 0;
  private high = 0;

  /** Past `limit` keys, later ones are compared with those but are not themselves remembered. */
  constructor(private readonly limit: number) {}

  /** Returns false for a repeat. */
  add({ context, id }: MessageRow): boolean {
    this.low = 0x811c9dc5 | 0;
    this.high = context.count;
    if (context.count > 0) this.mix(context);
    this.mix(id);
    const { low } = this;
    const high = this.high | 1;
    if (this.count === SPLIT_AT && this.tables.length === 1) this.split();
    const table = this.tableFor(high);
    if (table.has(low, high)) return false;
    if (this.count++ < this.limit) table.insert(low, high);
    return true;
  }

  /** Adds a text's length and then its bytes, three at a time, to the hash. */
  private mix(text: Texts): void {
    const { bytes } = text;
    const end = text.end(0);
    let { low, high } = this;
    let word = end - text.start(0);
    for (let at = text.start(0); ; at += 3) {
      low = Math.imul(low ^ word, 0x9e3779b1);
      low ^= low >>> 15;
      high = Math.imul((high + word) | 0, 0x85ebca6b);
      high ^= high >>> 13;
      if (at >= end) break;
      word = bytes[at] as number;
      if (at + 1 < end) word |= (bytes[at + 1] as number) << 8;
      if (at + 2 < end) word |= (bytes[at + 2] as number) << 16;
    }
    this.low = low;
    this.high = high;
  }

  private tableFor(high: number): HashTable {
    return this.tables[(high >>> 8) & (this.tables.length - 1)] as HashTable;
  }

  private split(): void {
    const whole = this.tableFor(0);
    this.tables = Array.from({ length: SHARDS }, () => new HashTable(1024));
    whole.each((low, high) => this.tableFor(high).insert(low, high));
  }
}

/** A set of pairs of integers, with open addressing. A slot whose second integer is 0 is free. */
class HashTable {
  private slots: Int32Array;
  private count = 0;

  constructor(capacity: number) {
    this.slots = new Int32Array(capacity * 2);
  }

  has(low: number, high: number): boolean {
    return this.slots[this.find(low, high) + 1] !== 0;
  }

  insert(low: number, high: number): void {
    if (++this.count > this.slots.length * 0.375) {
      const larger = new HashTable(this.slots.length);
      this.each((oldLow, oldHigh) => larger.insert(oldLow, oldHigh));
      this.slots = larger.slots;
    }
    const at = this.find(low, high);
    this.slots[at] = low;
    this.slots[at + 1] = high;
  }

  each(visit: (low: number, high: number) => void): void {
    const { slots } = this;
    for (let at = 0; at < slots.length; at += 2) {
      if (slots[at + 1] !== 0) visit(slots[at] as number, slots[at + 1] as number);
    }
  }

  private find(low: number, high: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (low << 1) & mask;
    while (slots[at + 1] !== 0 && (slots[at] !== low || slots[at + 1] !== high)) at = (at + 2) & mask;
    return at;
  }
}
