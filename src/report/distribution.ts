/** Each bucket ends 1.8% above the one before, so its middle is within 0.9% of all that it holds. */
const GROWTH = 1.018;
const LOG_GROWTH = Math.log(GROWTH);
const SPARE_BUCKETS = 16;

/** The limit is about 31 years. In microseconds it is still an exact integer. */
export const MAX_MS = 1e12;
export const LAST_BUCKET = bucketOf(MAX_MS * 1000);

type Counts = Uint8Array | Uint16Array | Float64Array;
const NO_COUNTS = new Uint8Array(0);

/** Times are in microseconds; `counts[0]` belongs to bucket `first`. */
export interface SavedDistribution {
  failures: number;
  min: number;
  max: number;
  sum: string;
  squares: string;
  zeros: number;
  first: number;
  counts: number[];
}

/** Times are in milliseconds. */
export interface Statistics {
  count: number;
  failures: number;
  meanMs: number;
  /** This is a sample's deviation, so a single value has none. */
  stddevMs: number | null;
  medianMs: number;
  p99Ms: number;
  maxMs: number;
}

function bucketOf(micros: number): number {
  return Math.ceil(Math.log(micros) / LOG_GROWTH);
}

function middleOf(bucket: number): number {
  return (2 * GROWTH ** bucket) / (GROWTH + 1);
}

function toMs(micros: number): number {
  return Math.round(micros) / 1000;
}

/**
 * Counts durations in logarithmic buckets, as DDSketch does. No library is used, because here all state is
 * integers, so that merging in any order gives the same bits, and most counters take one byte.
 */
export class Distribution {
  count = 0;
  private failures = 0;
  private min = Number.POSITIVE_INFINITY;
  private max = 0;
  private sum = 0n;
  private squares = 0n;
  private zeros = 0;
  private first = 0;
  private counts: Counts = NO_COUNTS;

  add(ms: number, failed: boolean): void {
    const micros = Math.round(ms * 1000);
    const exact = BigInt(micros);
    this.count++;
    if (failed) this.failures++;
    if (micros < this.min) this.min = micros;
    if (micros > this.max) this.max = micros;
    this.sum += exact;
    this.squares += exact * exact;
    if (micros === 0) this.zeros++;
    else this.increase(bucketOf(micros), 1);
  }

  merge(other: Distribution): void {
    this.count += other.count;
    this.failures += other.failures;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    this.sum += other.sum;
    this.squares += other.squares;
    this.zeros += other.zeros;
    if (other.counts.length > 0) this.cover(other.first, other.first + other.counts.length - 1);
    other.counts.forEach((count, index) => {
      if (count > 0) this.increase(other.first + index, count);
    });
  }

  /** The distribution must hold at least one value. */
  statistics(): Statistics {
    const n = BigInt(this.count);
    const variance = Number(n * this.squares - this.sum * this.sum) / (this.count * (this.count - 1));
    return {
      count: this.count,
      failures: this.failures,
      meanMs: toMs(Number(this.sum) / this.count),
      stddevMs: this.count > 1 ? toMs(Math.sqrt(variance)) : null,
      medianMs: toMs(this.quantile(0.5)),
      p99Ms: toMs(this.quantile(0.99)),
      maxMs: toMs(this.max),
    };
  }

  /** The buckets that hold anything, shortest first. */
  *buckets(): Generator<{ ms: number; count: number }> {
    if (this.zeros > 0) yield { ms: 0, count: this.zeros };
    for (const [index, count] of this.counts.entries()) {
      if (count > 0) yield { ms: this.valueIn(index) / 1000, count };
    }
  }

  toJSON(): SavedDistribution {
    const start = this.counts.findIndex((count) => count > 0);
    const end = this.counts.findLastIndex((count) => count > 0) + 1;
    return {
      failures: this.failures,
      min: this.min,
      max: this.max,
      sum: String(this.sum),
      squares: String(this.squares),
      zeros: this.zeros,
      first: start < 0 ? 0 : this.first + start,
      counts: Array.from(this.counts.subarray(start, end)),
    };
  }

  static from(saved: SavedDistribution): Distribution {
    const result = new Distribution();
    result.count = saved.counts.reduce((total, count) => total + count, saved.zeros);
    result.failures = saved.failures;
    result.min = saved.min;
    result.max = saved.max;
    result.sum = BigInt(saved.sum);
    result.squares = BigInt(saved.squares);
    result.zeros = saved.zeros;
    if (saved.counts.length > 0) result.cover(saved.first, saved.first + saved.counts.length - 1);
    saved.counts.forEach((count, index) => {
      result.increase(saved.first + index, count);
    });
    return result;
  }

  /** Interpolates between the two nearest ranks, as PostgreSQL's percentile_cont does. */
  private quantile(share: number): number {
    const position = share * (this.count - 1);
    const below = this.atRank(Math.floor(position));
    return below + (position % 1) * (this.atRank(Math.ceil(position)) - below);
  }

  private atRank(rank: number): number {
    if (rank === 0 || rank < this.zeros) return this.min;
    if (rank === this.count - 1) return this.max;
    let seen = this.zeros;
    for (let index = 0; index < this.counts.length; index++) {
      seen += this.counts[index] ?? 0;
      if (seen > rank) return this.valueIn(index);
    }
    return this.max;
  }

  private valueIn(index: number): number {
    const middle = middleOf(this.first + index);
    return Math.min(Math.max(middle, this.min), this.max);
  }

  private increase(bucket: number, by: number): void {
    if (bucket < this.first || bucket >= this.first + this.counts.length) {
      this.cover(bucket - SPARE_BUCKETS, bucket + SPARE_BUCKETS);
    }
    const count = (this.counts[bucket - this.first] ?? 0) + by;
    if (count > 0xffff) {
      if (!(this.counts instanceof Float64Array)) this.counts = new Float64Array(this.counts);
    } else if (count > 0xff && this.counts instanceof Uint8Array) this.counts = new Uint16Array(this.counts);
    this.counts[bucket - this.first] = count;
  }

  private cover(low: number, high: number): void {
    if (this.counts.length === 0) this.first = low;
    const first = Math.min(this.first, low);
    const length = Math.max(this.first + this.counts.length, high + 1) - first;
    if (length === this.counts.length) return;
    const counts = new (this.counts.constructor as new (length: number) => Counts)(length);
    counts.set(this.counts, this.first - first);
    this.first = first;
    this.counts = counts;
  }
}
