import type { Store } from '../../store/store.ts';
import type { Attempt, Seen } from '../../store/tables/attempts.ts';

/** Every proxy allows an answer this late. */
const HOLD_MS = 20_000;
/** A browser keeps only six connections to a host, and a proxy may keep those of a reloaded page. */
export const MAX_HELD_PER_ATTEMPT = 3;
/** Beyond these, a poll is answered at once. */
const HELD_PER_WAITING_LOGIN = 3;
const ENDINGS_REMEMBERED = 1000;

/** The attempt as it is now, or `changed` if it has to be read. */
type News = Attempt | 'changed';
type Release = (news?: News) => void;

interface Watched extends Seen {
  /** Oldest first. */
  held: Set<Release>;
}

/** The open attempts that this instance started or holds polls for. A held poll costs no query and no connection. */
export class Watch {
  readonly #store: Store;
  readonly #maxHeld: number;
  readonly #watched = new Map<number, Watched>();
  readonly #started = new Set<number>();
  /** For a poll that read its attempt just before the end. */
  readonly #justEnded = new Set<number>();
  #held = 0;
  #draining = false;

  constructor(store: Store, limitWaiting: number) {
    this.#store = store;
    this.#maxHeld = HELD_PER_WAITING_LOGIN * limitWaiting;
  }

  /** Those that were started here. */
  get waitingLogins(): number {
    return this.#started.size;
  }

  get heldPolls(): number {
    return this.#held;
  }

  started(attempt: Attempt): void {
    this.#started.add(attempt.id);
    this.#watch(attempt);
  }

  /** Gives the same attempt if nothing has changed. `onGone` is told how to let go when the browser has left. */
  hold(attempt: Attempt, onGone: (release: () => void) => void): Promise<News> {
    if (this.#justEnded.has(attempt.id)) return Promise.resolve('changed');
    if (this.#draining || this.#held >= this.#maxHeld) return Promise.resolve(attempt);
    const { held } = this.#watch(attempt);
    return new Promise((resolve) => {
      const release: Release = (news = attempt) => {
        if (!held.delete(release)) return;
        this.#held--;
        clearTimeout(timer);
        if (held.size === 0 && !this.#started.has(attempt.id)) this.#watched.delete(attempt.id);
        resolve(news);
      };
      const timer = setTimeout(release, HOLD_MS);
      this.#held++;
      const [oldest] = held.add(release);
      if (held.size > MAX_HELD_PER_ATTEMPT) oldest?.();
      onGone(() => release());
    });
  }

  /** Call it once the change is committed. */
  changed(id: number, attempt?: Attempt): void {
    for (const release of this.#watched.get(id)?.held ?? []) release(attempt ?? 'changed');
  }

  ended(id: number, attempt?: Attempt): void {
    this.changed(id, attempt);
    this.#started.delete(id);
    this.#watched.delete(id);
    const [oldest = id] = this.#justEnded.add(id);
    if (this.#justEnded.size > ENDINGS_REMEMBERED) this.#justEnded.delete(oldest);
  }

  /** Finds out with one query what other instances and admins have done. */
  async lookForChanges(): Promise<void> {
    if (this.#watched.size === 0) return;
    for (const { id, ended } of await this.#store.attempts.changedAmong([...this.#watched.values()])) {
      if (ended) this.ended(id);
      else this.changed(id);
    }
  }

  /** Answers every held poll, and holds no more. */
  drain(): void {
    this.#draining = true;
    for (const { held } of this.#watched.values()) for (const release of held) release();
  }

  /** Remembers the attempt as the latest browser has seen it. */
  #watch({ id, appUrl, expiresAt, demands }: Attempt): Watched {
    // Only number matching gives more time, and a thousand dates would be most of each query.
    const seen = { attemptId: id, link: appUrl && 'seen', expiresAt: demands.code ? expiresAt : null };
    const earlier = this.#watched.get(id);
    if (earlier && (earlier.link !== seen.link || Number(earlier.expiresAt) !== Number(seen.expiresAt)))
      this.changed(id);
    const watched = { ...seen, held: this.#watched.get(id)?.held ?? new Set<Release>() };
    this.#watched.set(id, watched);
    return watched;
  }
}
