import { userInfo } from 'node:os';

/** The account that this process runs as. */
export function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return String(process.getuid?.());
  }
}
