import { z } from 'zod';
import { DAY_MS } from '../../basics/clock.ts';
import type { AuditRecord } from '../../store/tables/audit-log.ts';
import { type Directory, DirectoryError, parseInput } from '../directory.ts';
import { idField, lineField, momentField, msisdnField } from '../fields.ts';
import { type Page, pageOf, pageQuery, positionIn } from '../paging.ts';

export const auditQuery = pageQuery.extend({
  event: lineField('The event', 100).optional().describe('Such as `login` or `user.disabled`'),
  outcome: lineField('The outcome', 100).optional().describe('`success`, or an error code'),
  sub: lineField('The sub', 100).optional(),
  number: msisdnField.optional(),
  client: lineField('The client', 100).optional(),
  from: momentField.optional().describe('From this moment on'),
  to: momentField.optional().describe('Before this moment'),
});

/** What `mid verify` needs to check a login again. */
export interface SavedEvidence {
  auditId: number;
  text: string;
  at: Date;
  /** CMS, in base64. */
  signature: string;
}

/** Newest first. */
export async function listAudit(
  { store }: Directory,
  query: z.input<typeof auditQuery> = {},
): Promise<Page<AuditRecord>> {
  const { cursor, limit, sub, number, client, ...filter } = parseInput(auditQuery, query);
  const before = positionIn(store, cursor, z.number());
  const found = await store.audit.list(
    { ...filter, userId: sub, msisdn: number, clientId: client, before },
    limit + 1,
  );
  return pageOf(store, found, limit, ({ id }) => id);
}

export async function showEvidence(directory: Directory, auditId: number | string): Promise<SavedEvidence> {
  const record = await directory.store.audit.get(parseInput(idField, auditId));
  const evidence = record && (await evidenceOf(directory, record));
  if (!evidence)
    throw new DirectoryError(
      'not_found',
      'This record has no evidence. Only a login with a good signature has, and a pin that came from one.',
    );
  return evidence;
}

export async function evidenceOf(
  { store }: Directory,
  record: AuditRecord,
): Promise<SavedEvidence | undefined> {
  const evidence = record.evidenceId === null ? undefined : await store.evidence.get(record.evidenceId);
  if (!evidence) return undefined;
  const signature = Buffer.from(evidence.signature).toString('base64');
  return { auditId: record.id, text: evidence.text, at: evidence.verifiedAt, signature };
}

/** Oldest first, up to today. Days are UTC's. */
export async function loginsByDay(
  { store, clock }: Directory,
  days: number,
): Promise<{ day: Date; outcomes: Record<string, number> }[]> {
  const today = Math.floor(clock().getTime() / DAY_MS);
  const totals = [];
  for (let number = today - days + 1; number <= today; number++) {
    const day = new Date(number * DAY_MS);
    totals.push({ day, outcomes: await store.audit.loginsByOutcome(day, new Date((number + 1) * DAY_MS)) });
  }
  return totals;
}
