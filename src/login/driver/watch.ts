import type { Store } from '../../store/store.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import { isOpen } from '../rules/limits.ts';

/** Every proxy allows an answer this late. */
const HOLD_MS = 20_000;
/** Holds end together, at multiples of this. Waking the process for each one would cost more than answering it. */
const HOLD_GRAIN_MS = 500;
/** A browser keeps only six connections to a host, and a proxy may keep those of a reloaded page. */
const MAX_HELD_PER_ATTEMPT = 3;
/** Beyond these, a poll is answered at once. */
const HELD_PER_WAITING_LOGIN = 3;
const ENDINGS_REMEMBERED = 1000;

/** The attempt as it is now, or `changed` if it has to be read. */
type News = Attempt | 'changed';
type Release = (news?: News) => void;

interface Watched {
  attempt: Attempt;
  /** Oldest first. */
  held: Set<Release>;
}

/** The open attempts that this instance started or holds polls for. A held poll costs no query and no connection. */
export class Watch {
  readonly #store: Store;
  readonly #maxHeld: number;
  readonly #watched = new Map<number, Watched>();
  /** By `interaction`, and only while no change is known. */
  readonly #current = new Map<string, Attempt>();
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

  /** Spares a page that renews its poll the query. If the attempt has just changed, the next look wakes that poll. */
  lastSeen(interaction: string): Attempt | undefined {
    return this.#current.get(interaction);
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
        if (held.size === 0 && !this.#started.has(attempt.id)) this.#forget(attempt.id);
        resolve(news);
      };
      const timer = setTimeout(release, HOLD_MS - (performance.now() % HOLD_GRAIN_MS));
      this.#held++;
      const [oldest] = held.add(release);
      if (held.size > MAX_HELD_PER_ATTEMPT) oldest?.();
      onGone(() => release());
    });
  }

  /** Call it once the change is committed. */
  changed(id: number, attempt?: Attempt): void {
    const watched = this.#watched.get(id);
    if (!watched) return;
    this.#current.delete(watched.attempt.interaction);
    for (const release of watched.held) release(attempt ?? 'changed');
  }

  ended(id: number, attempt?: Attempt): void {
    this.changed(id, attempt);
    this.#started.delete(id);
    this.#forget(id);
    const [oldest = id] = this.#justEnded.add(id);
    if (this.#justEnded.size > ENDINGS_REMEMBERED) this.#justEnded.delete(oldest);
  }

  /** Finds out with one query what other instances and admins have done. */
  async lookForChanges(): Promise<void> {
    if (this.#watched.size === 0) return;
    const attempts = Array.from(this.#watched.values(), ({ attempt }) => attempt);
    for (const attempt of await this.#store.attempts.changedAmong(attempts)) {
      if (typeof attempt === 'number') this.ended(attempt);
      else if (isOpen(attempt)) this.changed(attempt.id, attempt);
      else this.ended(attempt.id, attempt);
    }
  }

  /** Answers every held poll, and holds no more. */
  drain(): void {
    this.#draining = true;
    for (const { held } of this.#watched.values()) for (const release of held) release();
  }

  /** Remembers the attempt as the latest browser has seen it. */
  #watch(attempt: Attempt): Watched {
    const { id, appUrl, expiresAt } = attempt;
    const earlier = this.#watched.get(id)?.attempt;
    if (earlier && (earlier.appUrl !== appUrl || earlier.expiresAt.getTime() !== expiresAt.getTime()))
      this.changed(id);
    const watched = { attempt, held: this.#watched.get(id)?.held ?? new Set<Release>() };
    this.#watched.set(id, watched);
    this.#current.set(attempt.interaction, attempt);
    return watched;
  }

  #forget(id: number): void {
    this.#current.delete(this.#watched.get(id)?.attempt.interaction ?? '');
    this.#watched.delete(id);
  }
}
