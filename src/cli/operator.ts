import { userInfo } from 'node:os';

/** Whoever runs the command, as the audit log names them. */
export function operator(): string {
  try {
    return `cli:${userInfo().username}`;
  } catch {
    // A container may run under an id that has no name.
    return `cli:${process.getuid?.()}`;
  }
}
