/** Starts no work whose estimate would pass the cap, counting the work in flight. */
export class Budget {
  private committed = 0;
  private readonly inFlight = new Set<Promise<unknown>>();

  constructor(
    public spent: number,
    readonly cap: number | null,
  ) {}

  /** Undefined when it does not fit. `work` adds what it really costs to `spent`. */
  async within<Result>(estimate: number, work: () => Promise<Result>): Promise<{ result: Result } | undefined> {
    const fits = () => this.cap === null || this.spent + this.committed + estimate <= this.cap;
    // What is in flight may turn out cheaper than its estimate.
    while (!fits() && this.inFlight.size) await Promise.race(this.inFlight).catch(() => {});
    if (!fits()) return undefined;
    this.committed += estimate;
    const working = work().finally(() => {
      this.committed -= estimate;
      this.inFlight.delete(working);
    });
    this.inFlight.add(working);
    return { result: await working };
  }
}
