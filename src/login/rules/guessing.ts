import type { Clock } from '../../basics/clock.ts';
import type { Store } from '../../store/store.ts';
import { WINDOW_MS } from './limits.ts';
import { networkOf } from './network.ts';

const MAX_WRONG_GUESSES = 20;

export const TOO_MANY_GUESSES = 'too many wrong tries from this address: wait 15 minutes';

/**
 * Counts a wrong guess at a secret, and says whether this address has had too many. It then must not learn whether a
 * guess was right. Asked after the comparison, so that guesses sent at once are counted before any is answered.
 */
export async function hasGuessedTooOften(
  { store, clock }: { store: Store; clock: Clock },
  guess: { at: string; address: string; right: boolean },
): Promise<boolean> {
  const name = `guesses ${guess.at} ${networkOf(guess.address)}`;
  if (guess.right) return (await store.counters.get(name, clock())) >= MAX_WRONG_GUESSES;
  return (await store.counters.add(name, clock(), WINDOW_MS)) > MAX_WRONG_GUESSES;
}
