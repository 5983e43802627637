import { systemUser } from '../../basics/system-user.ts';

/** Whoever runs the command, as the audit log names them. */
export function operator(): string {
  return `cli:${systemUser()}`;
}
