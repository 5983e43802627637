import { randomUUID } from 'node:crypto';
import type { Msisdn } from '../../../mobileid/terms/msisdn.ts';
import type { Store } from '../../../store/store.ts';
import type { Pin } from '../../../store/tables/users/users.ts';
import { type Directory, edit } from '../../directory.ts';
import type { ListedUser } from '../../users/user-lookup.ts';
import { blankUser, isActiveAdmin } from '../../users/users.ts';
import type { Problem, Row } from './rows.ts';
import { slicesOf } from './slices.ts';

const STALE =
  'If the file is an old export, export again. To add or change whoever has the number now, empty the sub.';

/** What a row does to a user. */
export interface Step {
  line: number;
  /** Undefined for a new user. */
  before?: ListedUser;
  after: ListedUser;
}

export interface Plan {
  steps: Step[];
  /** The `sub` of each user whose row changes nothing. */
  unchanged: string[];
  problems: Problem[];
}

interface Known {
  bySub: Map<string, ListedUser>;
  byNumber: Map<string | null, ListedUser>;
  byUsername: Map<string | null, ListedUser>;
  erased: Set<string>;
}

/** Only reads, and holds no lock. */
export async function planImport(
  directory: Directory,
  rows: Row[],
  movePins: boolean,
  advance?: (count: number) => void,
): Promise<Plan> {
  const now = directory.clock();
  const plan: Plan = { steps: [], unchanged: [], problems: [] };
  const claims: { line: number; holder: ListedUser }[] = [];
  for await (const slice of slicesOf(rows, advance)) {
    const known = await lookUp(directory.store, slice);
    for (const row of slice) {
      const { line, sub, number, username } = row;
      const before = sub ? known.bySub.get(sub) : number && known.byNumber.get(number);
      const message = identityProblem(row, before, known) ?? (movePins ? undefined : pinProblem(row, before));
      if (message) {
        plan.problems.push({ line, message });
        continue;
      }
      const step = { line, before, after: merged(row, before, now) };
      if (before && changesOf(step).length === 0) plan.unchanged.push(before.id);
      else plan.steps.push(step);
      const holder = username && known.byUsername.get(username);
      if (holder && holder.id !== before?.id) claims.push({ line, holder });
    }
  }
  // A username may pass from one user to another within a file.
  const renamed = new Set(plan.steps.filter(isRenamed).map(({ after }) => after.id));
  for (const { line, holder } of claims.filter((claim) => !renamed.has(claim.holder.id))) {
    plan.problems.push({
      line,
      message: `The username ${holder.username} belongs to ${holder.msisdn ?? holder.id}.`,
    });
  }
  const last = await stepRemovingLastAdmin(directory, plan.steps);
  if (last)
    plan.problems.push({
      line: last.line,
      message: 'This is the last admin. Make someone else an admin first.',
    });
  return plan;
}

async function lookUp(store: Store, rows: Row[]): Promise<Known> {
  const subs = rows.flatMap(({ sub }) => sub ?? []);
  const found = await store.userBatches.find({
    ids: subs,
    numbers: rows.flatMap(({ number }) => number ?? []),
    usernames: rows.flatMap(({ username }) => username ?? []),
  });
  const groups = await store.groups.ofMany(found.map(({ id }) => id));
  const users = found.map((user) => ({ ...user, groups: groups.get(user.id) ?? [] }));
  const bySub = new Map(users.map((user) => [user.id, user]));
  return {
    bySub,
    byNumber: new Map(users.map((user) => [user.msisdn, user])),
    byUsername: new Map(users.map((user) => [user.username, user])),
    erased: await store.userBatches.erasedAmong(subs.filter((sub) => !bySub.has(sub))),
  };
}

/** A file never ties a `sub` to another number than it has: the number may be someone else's by now. */
function identityProblem(
  { sub, number }: Row,
  before: ListedUser | undefined,
  known: Known,
): string | undefined {
  if (!sub) return undefined;
  if (before) {
    if (before.msisdn === (number ?? null)) return undefined;
    const has = before.msisdn ? `has the number ${before.msisdn}` : 'has no number any more';
    return `The user with this sub ${has}, and an import never changes a number. ${STALE}`;
  }
  if (known.erased.has(sub)) return `The user with this sub was erased. ${STALE}`;
  return number && known.byNumber.has(number)
    ? `${number} belongs to a user with another sub. ${STALE}`
    : undefined;
}

function pinProblem(row: Row, before: ListedUser | undefined): string | undefined {
  if (!before?.pin || !differsFrom(before.pin, row)) return undefined;
  const difference =
    row.serial === before.pin.serial
      ? 'The certificate is not the pinned one.'
      : `The serial ${row.serial} is not the pinned one, ${before.pin.serial}.`;
  return `${difference} If this is the same person, let the import move pinned serials (--move-pins).`;
}

function differsFrom(pin: Pin | null, { serial, certificate }: Row): boolean {
  return (
    serial !== undefined && (serial !== pin?.serial || (certificate ?? pin.certificate) !== pin.certificate)
  );
}

function merged(row: Row, before: ListedUser | undefined, now: Date): ListedUser {
  const user = before ?? newcomer(row.sub ?? randomUUID(), row.number ?? null, now);
  const { name = user.name, username = user.username, email = user.email, groups = user.groups } = row;
  const { enabled = user.enabled, admin = user.admin, serial, certificate = null } = row;
  const pin =
    serial && differsFrom(user.pin, row) ? { serial, certificate, at: now, by: 'import' as const } : user.pin;
  return { ...user, name, username, email, groups, enabled, admin, pin };
}

/** Has no number if the file is an export, and the number was freed. */
function newcomer(id: string, msisdn: Msisdn | null, createdAt: Date): ListedUser {
  return { ...blankUser(msisdn, createdAt), id, groups: [] };
}

export function isRenamed({ before, after }: Step): boolean {
  return before !== undefined && before.username !== after.username;
}

async function stepRemovingLastAdmin(
  { store, keepsLastAdmin }: Directory,
  steps: Step[],
): Promise<Step | undefined> {
  if (!keepsLastAdmin || steps.some(({ after }) => isActiveAdmin(after))) return undefined;
  const leaving = steps.filter(({ before }) => isActiveAdmin(before));
  return leaving.length >= (await store.users.countAdmins()) ? leaving.at(-1) : undefined;
}

const SHOWN = {
  name: ({ name }) => name,
  username: ({ username }) => username,
  email: ({ email }) => email,
  admin: ({ admin }) => admin,
  groups: ({ groups }) => groups.join(', '),
  enabled: ({ enabled }) => enabled,
  serial: ({ pin }) => pin?.serial,
  certificate: ({ pin }) => pin?.certificate ?? undefined,
} satisfies Record<string, (user: ListedUser) => unknown>;

/** In words. For a new user, whatever is not as it would be anyway. */
export function changesOf({ before, after }: Step, except: string[] = []): string[] {
  const base = before ?? newcomer(after.id, after.msisdn, after.createdAt);
  return Object.entries(SHOWN)
    .filter(([field, read]) => read(base) !== read(after) && !except.includes(field))
    .map(([field, read]) =>
      before ? edit(field, read(before), read(after)) : `${field}: ${JSON.stringify(read(after))}`,
    );
}
