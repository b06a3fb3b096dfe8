/** Lets tasks run side by side, except those that must run alone. They pass in the order they came. */
export class Gate {
  private lastAlone: Promise<unknown> = Promise.resolve();
  private readonly inCompany = new Set<Promise<unknown>>();

  together<T>(task: () => Promise<T>): Promise<T> {
    const result = this.lastAlone.then(task);
    const ended: Promise<unknown> = result.catch(() => {}).finally(() => this.inCompany.delete(ended));
    this.inCompany.add(ended);
    return result;
  }

  alone<T>(task: () => Promise<T>): Promise<T> {
    const result = Promise.all([this.lastAlone, ...this.inCompany]).then(task);
    this.lastAlone = result.catch(() => {});
    return result;
  }
}
