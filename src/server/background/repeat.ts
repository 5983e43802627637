import type { Logger } from 'pino';

export interface Repeating {
  /** Waits for a round that is under way. */
  stop(): Promise<void>;
}

/** Runs `task` now and after each pause, never two rounds at once. A failure is logged, and the next round comes. */
export function repeat(
  name: string,
  pauseMs: number,
  log: Logger,
  task: () => Promise<void> | void,
): Repeating {
  let stopped = false;
  let failing = false;
  let timer: NodeJS.Timeout | undefined;
  let round: Promise<void>;
  const run = async (): Promise<void> => {
    try {
      await task();
      failing = false;
    } catch (error) {
      // Once for an outage, not once for each round of it.
      if (!failing) log.error({ err: error }, `${name} failed`);
      failing = true;
    }
    if (!stopped) timer = setTimeout(() => void (round = run()), pauseMs);
  };
  round = run();
  return {
    stop() {
      stopped = true;
      clearTimeout(timer);
      return round;
    },
  };
}
