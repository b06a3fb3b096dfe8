/** Runs a task again and again, never twice at once, until it is stopped. */
export class Loop {
  /** When a round last began or ended, by `performance.now()`. */
  lastActive = performance.now();
  busy = false;
  private stopped = false;
  private woken = false;
  private endRest = (): void => {};
  private readonly running: Promise<void>;

  /** `round` returns true when there is more to do at once. */
  constructor(
    readonly name: string,
    private readonly restMs: number,
    private readonly round: () => Promise<unknown>,
    private readonly onError: (error: unknown) => void,
  ) {
    this.running = Promise.resolve().then(() => this.run());
  }

  /** Cuts the rest short, or adds a round after the one that is running. */
  wake(): void {
    this.woken = true;
    this.endRest();
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.endRest();
    return this.running;
  }

  private async run(): Promise<void> {
    while (!this.stopped) {
      this.woken = false;
      this.setBusy(true);
      const more = await this.round().catch(this.onError);
      this.setBusy(false);
      if (more !== true && !this.woken && !this.stopped) await this.rest();
    }
  }

  private setBusy(busy: boolean): void {
    this.busy = busy;
    this.lastActive = performance.now();
  }

  private rest(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.restMs);
      this.endRest = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
