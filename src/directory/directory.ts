import type { z } from 'zod';
import type { Clock } from '../mobileid/clock.ts';
import type { NewAuditRecord } from '../store/audit-log.ts';
import type { Store, Transaction } from '../store/store.ts';

/** What every act of an admin needs: where, when, and who does it. */
export interface Directory {
  store: Store;
  clock: Clock;
  actor: { name: string; address?: string };
}

/** An act that was refused. The message is written for the admin. */
export class DirectoryError extends Error {
  readonly code: 'invalid' | 'not_found' | 'conflict';

  constructor(code: DirectoryError['code'], message: string) {
    super(message);
    this.code = code;
  }
}

/** Parses what an admin entered, and names everything that is wrong with it. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new DirectoryError('invalid', result.error.issues.map((issue) => issue.message).join('\n'));
}

/** Writes the audit record of a change, in the transaction that makes it. */
export function recordChange(
  { clock, actor }: Directory,
  transaction: Transaction,
  change: Omit<NewAuditRecord, 'at' | 'outcome' | 'actor' | 'address'>,
): Promise<void> {
  const who = { actor: actor.name, address: actor.address ?? null };
  return transaction.audit.append({ ...change, ...who, at: clock(), outcome: 'success' });
}
