import { later } from '../../basics/clock.ts';
import type { Refusal } from '../../directory/audit/refusals.ts';
import type { Tables, Transaction } from '../../store/store.ts';
import type { Attempt, AttemptCounts, NewAttempt } from '../../store/tables/attempts.ts';
import type { LoginRules } from '../login.ts';

export const WINDOW_MS = 15 * 60_000;
export const HOUR_MS = 60 * 60_000;
/** For one address in the window. Beyond that, a stranger could fill the audit log as fast as they can send. */
const MAX_RECORDED_REFUSALS = 100;

/** A start that takes no turn passes its address's limit only if this many overtake it before it commits. */
const NEAR_THE_LIMIT = 100;

/** All known browsers of a number together get this many allowances, since each login can make one more of them. */
const KNOWN_BROWSER_ALLOWANCES = 2;

/** How much of the hourly ceiling one origin can waste. `least` keeps a low ceiling from refusing the first mistake. */
const SHARES = {
  number: { of: 1 / 20, least: 5 },
  address: { of: 1 / 10, least: 10 },
  /** An office has many waiting at once, of whom few will fail. */
  addressWithWaiting: { of: 1 / 4, least: 10 },
  client: { of: 1 / 4, least: 10 },
  clientWithWaiting: { of: 3 / 4, least: 10 },
};

type Origin = Pick<NewAttempt, 'msisdn' | 'network' | 'browser' | 'clientId' | 'demands' | 'createdAt'>;

export function isOpen(attempt: Attempt): boolean {
  return attempt.state === 'queued' || attempt.state === 'waiting';
}

export function countedForNumber(
  tables: Pick<Tables, 'attempts'>,
  attempt: Pick<Attempt, 'msisdn' | 'createdAt'>,
): Promise<Attempt[]> {
  return tables.attempts.countedForNumber(attempt.msisdn, later(attempt.createdAt, -HOUR_MS));
}

/** Under the number's lock. Never looks at users, so that the limits treat a number without an account like any other. */
export async function checkLimits(
  tables: Pick<Transaction, 'attempts' | 'lock'>,
  rules: LoginRules,
  origin: Origin,
): Promise<Refusal | undefined> {
  const { network, browser, createdAt, demands } = origin;
  const [hourAgo, recently] = [later(createdAt, -HOUR_MS), later(createdAt, -WINDOW_MS)];
  const count = (): Promise<AttemptCounts> =>
    tables.attempts.countForNetwork(network, browser !== null, hourAgo, recently);
  let counts = await count();
  // Only near its limit do an address's starts take turns, or a whole office would stand in one queue.
  if (!demands.backchannel && roomAtAddress(rules, origin, counts) <= NEAR_THE_LIMIT) {
    await tables.lock(`attempts from ${network}`);
    counts = await count();
  }
  if (demands.backchannel) {
    if (isClientSpent(rules, counts)) return { reason: 'too_many_for_client' };
  } else if (counts.failed >= share(rules, 'address') || roomAtAddress(rules, origin, counts) <= 0)
    return { reason: 'too_many_for_address' };

  const forNumber = await countedForNumber(tables, origin);
  if (isNumberSpent(rules, origin, forNumber, recently)) return { reason: 'too_many_for_number' };
  return forNumber.some(isOpen) ? { reason: 'attempt_open' } : undefined;
}

/** How many more may wait. */
function roomAtAddress(
  rules: LoginRules,
  { browser }: Origin,
  { recent, waiting, failed }: AttemptCounts,
): number {
  if (browser) return Infinity;
  return Math.min(rules.limitPerAddress - recent, share(rules, 'addressWithWaiting') - waiting - failed);
}

function isClientSpent(rules: LoginRules, { waiting, failed }: AttemptCounts): boolean {
  return (
    failed >= share(rules, 'client') ||
    waiting + failed >= share(rules, 'clientWithWaiting') ||
    waiting >= rules.limitWaiting / 2
  );
}

function isNumberSpent(rules: LoginRules, origin: Origin, forNumber: Attempt[], recently: Date): boolean {
  const alike = forNumber.filter((attempt) => allowanceOf(attempt) === allowanceOf(origin));
  const recent = alike.filter(({ createdAt }) => createdAt > recently);
  return (
    recent.filter(({ browser }) => browser === origin.browser).length >= rules.limitPerNumber ||
    recent.length >= KNOWN_BROWSER_ALLOWANCES * rules.limitPerNumber ||
    alike.filter(({ error }) => error !== 'service_unavailable').length >= share(rules, 'number')
  );
}

/** Counted apart, so that strangers cannot lock out a number's owner, or a back end that asks for them. */
function allowanceOf({ demands, clientId, browser }: Origin): string {
  if (demands.backchannel) return `client ${clientId}`;
  return browser ? 'known browsers' : 'anyone';
}

function share({ signaturesPerHour }: LoginRules, kind: keyof typeof SHARES): number {
  return Math.max(SHARES[kind].least, Math.floor(signaturesPerHour * SHARES[kind].of));
}

export async function isWorthRecording(tables: Tables, { network, createdAt }: Origin): Promise<boolean> {
  return (await tables.counters.add(`refusals ${network}`, createdAt, WINDOW_MS)) <= MAX_RECORDED_REFUSALS;
}
