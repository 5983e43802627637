/** Why the database cannot be used, in the words that every command and `doctor` print. Never holds a password. */
export class DatabaseFailure extends Error {
  readonly problem: string;
  readonly advice: string;

  constructor(problem: string, advice: string, cause?: unknown) {
    super(`${problem}\n${advice}`, { cause });
    this.problem = problem;
    this.advice = advice;
  }
}

/** Nothing is set up where DATABASE_URL points, and the work is not of a kind that would do that. */
export class NoDatabaseError extends DatabaseFailure {
  constructor(name: string, state: 'does not exist' | 'is empty') {
    super(
      `DATABASE_URL names ${name}, which ${state}. Nothing was created.`,
      'Check DATABASE_URL and the working folder. In a new installation, `serve`, `users add` or `clients add` sets the database up.',
    );
  }
}

export function cannotOpen(reason: string, advice: string, cause?: unknown): DatabaseFailure {
  return new DatabaseFailure(`Cannot open the database that DATABASE_URL names: ${reason}`, advice, cause);
}

export function cannotWrite(reason: string, advice: string, cause?: unknown): DatabaseFailure {
  return new DatabaseFailure(
    `Cannot write to the database that DATABASE_URL names: ${reason}`,
    advice,
    cause,
  );
}
