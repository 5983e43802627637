const MAX_ADDRESSES = 32;

/**
 * Finds the busiest addresses in bounded memory, by the Space-Saving algorithm: one that sends more than one request in
 * `MAX_ADDRESSES` is among them, however many others there are.
 */
export class Tally {
  readonly #counts = new Map<string, { requests: number; weight: number }>();

  add(address: string): void {
    const count = this.#counts.get(address) ?? { requests: 0, weight: this.#makeRoom() };
    count.requests++;
    count.weight++;
    this.#counts.set(address, count);
  }

  busiestFirst(): { address: string; requests: number }[] {
    return Array.from(this.#counts, ([address, { requests }]) => ({ address, requests })).toSorted(
      (one, other) => other.requests - one.requests,
    );
  }

  /** Gives the weight of the address that had to go. The newcomer inherits it, so as not to be the next. */
  #makeRoom(): number {
    if (this.#counts.size < MAX_ADDRESSES) return 0;
    const [address, { weight }] = [...this.#counts].reduce((lightest, entry) =>
      entry[1].weight < lightest[1].weight ? entry : lightest,
    );
    this.#counts.delete(address);
    return weight;
  }
}
