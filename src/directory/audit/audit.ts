import { z } from 'zod';
import { DAY_MS, later } from '../../basics/clock.ts';
import { dayOf, startOfDay } from '../../basics/time-zone.ts';
import type { AuditRecord } from '../../store/tables/audit-log.ts';
import { type Directory, DirectoryError, parseInput } from '../directory.ts';
import { idField } from '../fields.ts';
import { type Page, pageOf, positionIn } from '../paging.ts';
import { auditQuery } from './audit-query.ts';
import { FAILED } from './outcomes.ts';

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
  const { cursor, limit, sub, number, client, outcome, day, ...filter } = parseInput(auditQuery, query);
  const before = positionIn(store, cursor, z.number());
  const result = outcome === FAILED ? { failed: true } : { outcome };
  const range = day && { from: day, to: later(day, DAY_MS) };
  const found = await store.audit.list(
    { ...filter, ...result, ...range, userId: sub, msisdn: number, clientId: client, before },
    limit + 1,
  );
  return pageOf(store, found, limit, ({ id }) => id);
}

export async function showEvidence(directory: Directory, auditId: number | string): Promise<SavedEvidence> {
  const record = await directory.store.audit.get(parseInput(idField, auditId));
  if (!record) throw new DirectoryError('not_found', `There is no audit record ${auditId}.`);
  const evidence = await evidenceOf(directory, record);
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

/** Oldest first, up to today. Days are that zone's. */
export async function loginsByDay(
  { store, clock }: Directory,
  days: number,
  timeZone = 'UTC',
): Promise<{ day: Date; outcomes: Record<string, number> }[]> {
  const today = dayOf(clock(), timeZone);
  const totals = [];
  for (let ago = days - 1; ago >= 0; ago--) {
    const day = later(today, -ago * DAY_MS);
    const [from, to] = [startOfDay(day, timeZone), startOfDay(later(day, DAY_MS), timeZone)];
    totals.push({ day, outcomes: await store.audit.loginsByOutcome(from, to) });
  }
  return totals;
}
