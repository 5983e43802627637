import { messageOf } from '../../basics/system-error.ts';
import { SettingsError } from '../../server/settings/environment.ts';
import { WrongSecretKeyError } from '../../store/vault.ts';

export const EXIT_FAILED = 1;
export const EXIT_USAGE = 2;

/** The command was called wrongly. Any other error means that it was refused or failed. */
export class UsageError extends Error {}

/** Prints the error and gives the exit code for it. */
export function reportFailure(error: unknown): number {
  process.stderr.write(`${messageOf(error)}\n`);
  const misuse = [UsageError, SettingsError, WrongSecretKeyError].some((kind) => error instanceof kind);
  return misuse ? EXIT_USAGE : EXIT_FAILED;
}
