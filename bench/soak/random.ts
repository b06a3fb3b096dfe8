import { createHash } from 'node:crypto';

/** Seeded draws. Each name gives a series of its own, so that timing cannot shift one part's draws into another's. */
export class Random {
  private draws = 0;

  constructor(private readonly name: string) {}

  between(low: number, high: number): number {
    const digest = createHash('sha256')
      .update(`${this.name}:${this.draws++}`)
      .digest();
    return low + ((high - low) * digest.readUInt32BE()) / 2 ** 32;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.between(0, choices.length))] as T;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => ({ item, key: this.between(0, 1) }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }
}
