import type { IncomingMessage } from 'node:http';
import type { ProxyProblem, ProxyWarning } from '../../../admin/administration.ts';
import type { Login } from '../../../login/login.ts';
import type { ServerSettings } from '../../settings/server-settings.ts';
import { isAmong, type Origin } from '../proxies.ts';
import { sharedSightings, shareSightings, type Sighting } from './sightings.ts';
import { groupOf, keyOf, type Surroundings, suspicionOf } from './suspicion.ts';
import { Tally } from './tally.ts';

const ROUND_MS = 60_000;
const LOG_AGAIN_MS = 3_600_000;

const ONLY_IF_YOURS = 'Anyone can send such requests, so never add an address that you do not know.';
const MESSAGES: Record<ProxyProblem['kind'], (address: string) => string> = {
  untrusted: (address) =>
    `${address} seems to forward requests, but is not trusted, so everybody behind it shares one limit. ` +
    `Only if it is your proxy, add ${address} to TRUST_PROXY. ${ONLY_IF_YOURS}`,
  chained: (address) =>
    `${address} seems to forward requests to your proxy, but is not trusted, so everybody behind it shares one limit. ` +
    `Only if it is your proxy too, add ${address} to TRUST_PROXY, and let the nearer one append to X-Forwarded-For. ` +
    ONLY_IF_YOURS,
  silent: (address) =>
    `The trusted proxy ${address} gives no address in X-Forwarded-For, so everybody behind it shares one limit, ` +
    'and a visitor may be able to name any address. Let it set that header.',
};

type Parts = Pick<Login, 'store' | 'clock' | 'log'>;

/**
 * Tells the operator of proxies that hide their visitors' addresses. A request only counts in memory. At most once a
 * minute, a round logs one line for each group and writes one row, whatever strangers send.
 */
export class ProxyWatch {
  readonly #parts: Parts;
  readonly #surroundings: Surroundings;
  readonly #suspicions = new WeakMap<IncomingMessage, ProxyProblem>();
  readonly #groups = new Map<string, { kind: ProxyProblem['kind']; tally: Tally }>();
  readonly #loggedAt = new Map<string, number>();
  #nextRound = 0;

  constructor(parts: Parts, { ISSUER, TRUST_PROXY }: Pick<ServerSettings, 'ISSUER' | 'TRUST_PROXY'>) {
    this.#parts = parts;
    this.#surroundings = { proxies: TRUST_PROXY, behindProxy: ISSUER.startsWith('https:') };
  }

  /** Needs the headers as they came, and the path below the issuer's. */
  notice(request: IncomingMessage, origin: Origin): void {
    const problem = suspicionOf(request, origin, this.#surroundings);
    if (!problem) return;
    this.#suspicions.set(request, problem);
    const name = groupOf(problem);
    const group = this.#groups.get(name) ?? { kind: problem.kind, tally: new Tally() };
    this.#groups.set(name, group);
    group.tally.add(problem.address);
  }

  async tick(): Promise<void> {
    const now = this.#parts.clock();
    const seenAt = now.getTime();
    if (this.#groups.size === 0 || seenAt < this.#nextRound) return;
    this.#nextRound = seenAt + ROUND_MS;
    const groups = Array.from(this.#groups.values(), ({ kind, tally }) =>
      tally.busiestFirst().map((count) => ({ ...count, kind, seenAt })),
    );
    this.#groups.clear();
    for (const [key, at] of this.#loggedAt) if (seenAt - at >= LOG_AGAIN_MS) this.#loggedAt.delete(key);
    for (const sightings of groups) this.#logFirstNew(sightings);
    await shareSightings(this.#parts.store, groups.flat(), now);
  }

  /** The way that the admin's own request took comes first. No stranger can fake that one, or crowd it out. */
  async warnings(adminsRequest: IncomingMessage): Promise<ProxyWarning[]> {
    const { store, clock } = this.#parts;
    const own = this.#suspicions.get(adminsRequest);
    const others = (await sharedSightings(store, clock()))
      .filter((sighting) => this.#fitsSettings(sighting) && (!own || keyOf(own) !== keyOf(sighting)))
      .map(({ kind, address, seenAt }) => ({ kind, address, seenAt: new Date(seenAt), own: false }));
    return own ? [{ ...own, seenAt: clock(), own: true }, ...others] : others;
  }

  /** TRUST_PROXY may have been changed since. */
  #fitsSettings({ kind, address }: ProxyProblem): boolean {
    return isAmong(this.#surroundings.proxies, address) === (kind === 'silent');
  }

  #logFirstNew(sightings: Sighting[]): void {
    const sighting = sightings.find((entry) => !this.#loggedAt.has(keyOf(entry)));
    if (!sighting) return;
    const { kind, address, seenAt } = sighting;
    this.#loggedAt.set(keyOf(sighting), seenAt);
    this.#parts.log.warn({ proxy: kind, address }, MESSAGES[kind](address));
  }
}
