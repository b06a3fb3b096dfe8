// Between moments and what a zone's clocks show. Both are in milliseconds, and a clock's reading is written as if in UTC.

const DAY_MS = 24 * 3600 * 1000;

export class WallClock {
  private readonly format: Intl.DateTimeFormat;

  constructor(timeZone: string) {
    this.format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  /** How far the clocks are ahead of UTC a day before this time, and a day after it. */
  offsetsAround(time: number): [before: number, after: number] {
    return [this.offsetAt(time - DAY_MS), this.offsetAt(time + DAY_MS)];
  }

  /**
   * The moments at which the clocks show this reading, in order. There are two when they go back. A reading that they
   * skip gets the moment at which it would have come, had they not moved.
   */
  momentsOf(reading: number): number[] {
    const [before, after] = this.offsetsAround(reading);
    const fitting = [...new Set([before, after])].filter((each) => this.offsetAt(reading - each) === each);
    return (fitting.length > 0 ? fitting : [before]).map((offset) => reading - offset);
  }

  private offsetAt(moment: number): number {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(this.format.format(moment)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }
}
