import type { Store } from '../../../store/store.ts';
import { EVERY_CLIENT } from '../../../store/tables/users/subs.ts';
import type { Pin } from '../../../store/tables/users/users.ts';
import type { Directory } from '../../directory.ts';
import { mobileProblem } from '../../mobile-numbers.ts';
import { attributesProblem, withAttributes } from '../../users/attributes.ts';
import { isActiveAdmin, rolesAfter } from '../../users/roles.ts';
import { spellingsOf } from '../../users/subs/subs.ts';
import type { ListedUser } from '../../users/user-lookup.ts';
import { groupSpelling, type SpellGroups } from '../group-names.ts';
import { givesWayTo } from '../object-ids.ts';
import { addedSubs, changesOf, copyOf, lookUp, newcomer, type Plan, type Step } from '../plan.ts';
import { slicesOf } from '../slices.ts';
import type { Row } from './rows/row-reader.ts';
import type { Problem } from './rows/rows.ts';
import { clientSubProblem, type NewSub, sharedSubProblems } from './subs.ts';

const STALE =
  'If the file is an old export, export again. To add or change whoever has the number now, empty the sub.';

export interface RowStep extends Step {
  /** 0 for someone who is not in the file. */
  line: number;
}

export interface FilePlan extends Plan<RowStep> {
  newSubs: NewSub[];
  /** How many rows found their user by a UUID in lower case. */
  lowered: number;
  problems: Problem[];
}

/** What an import does only when it is told to. */
export interface Permissions {
  movePins?: boolean;
  /** Users who have signed in before may get their first `sub` for a client. */
  switchSubs?: boolean;
}

type Known = Record<'bySub' | 'byNumber' | 'byUsername' | 'byExternalId', Map<string | null, ListedUser>>;

/** Only reads, and holds no lock. */
export async function planRows(
  directory: Directory,
  rows: Row[],
  { movePins = false, switchSubs = false }: Permissions,
  advance?: (count: number) => void,
): Promise<FilePlan> {
  const now = directory.clock();
  const spell = await groupSpelling(directory.store);
  const plan: FilePlan = {
    origin: 'import',
    steps: [],
    unchanged: [],
    newSubs: [],
    lowered: 0,
    problems: [],
  };
  const numberless = new Map<string, number>();
  const claims: { line: number; holder: ListedUser }[] = [];
  for await (const slice of slicesOf(rows, advance)) {
    const known = await knownOf(directory.store, slice);
    for (const row of slice) {
      const { line, sub, number, username } = row;
      const before = sub ? holderOf(sub, known) : number && known.byNumber.get(number);
      const step = { line, before, after: merged(row, before, spell, now) };
      const message =
        identityProblem(row, before, known) ??
        externalIdProblem(row, before, known) ??
        // In an export, one that has signed is a mobile, whatever the numbering plan says.
        (number && !before && !(row.serial && sub) ? mobileProblem(number) : undefined) ??
        repeatProblem(step, numberless) ??
        (movePins ? undefined : pinProblem(row, before)) ??
        clientSubProblem(row, before, switchSubs) ??
        (row.attributes && attributesProblem(step.after.attributes));
      if (message) {
        plan.problems.push({ line, message });
        continue;
      }
      if (sub && !before) plan.newSubs.push({ line, userId: sub, clientId: EVERY_CLIENT, sub });
      if (sub && sub !== step.after.id) plan.lowered++;
      plan.newSubs.push(...addedSubs(step).map((added) => ({ ...added, line })));
      if (before && changesOf(step).length === 0) plan.unchanged.push(before.id);
      else plan.steps.push(step);
      const holder = username && known.byUsername.get(username);
      if (holder && holder.id !== before?.id) claims.push({ line, holder });
    }
  }
  plan.problems = plan.problems.concat(await sharedSubProblems(directory.store, plan.newSubs));
  // A username may pass from one user to another within a file.
  const renamed = new Set(
    plan.steps
      .filter(({ before, after }) => before && before.username !== after.username)
      .map(({ after }) => after.id),
  );
  for (const { line, holder } of claims.filter((claim) => !renamed.has(claim.holder.id))) {
    plan.problems.push({
      line,
      message: `The username ${holder.username} belongs to ${holder.msisdn ?? holder.id}.`,
    });
  }
  return plan;
}

export async function keepLastAdmin({ keepsLastAdmin, store }: Directory, plan: FilePlan): Promise<void> {
  const last = keepsLastAdmin && (await stepRemovingLastAdmin(store, plan.steps));
  if (last)
    plan.problems.push({
      line: last.line,
      message: 'This is the last admin. Make someone else an admin first.',
    });
}

export async function knownOf(store: Store, rows: Row[]): Promise<Known> {
  const keys = {
    id: rows.flatMap(({ sub }) => (sub ? spellingsOf(sub) : [])),
    msisdn: rows.flatMap(({ number }) => number ?? []),
    username: rows.flatMap(({ username }) => username ?? []),
    externalId: rows.flatMap(({ externalId }) => externalId ?? []),
  };
  const users = await lookUp(
    store,
    keys,
    rows.some(({ clientSubs }) => clientSubs),
  );
  const by = (field: keyof typeof keys): Map<string | null, ListedUser> =>
    new Map(users.map((user) => [user[field], user]));
  return {
    bySub: by('id'),
    byNumber: by('msisdn'),
    byUsername: by('username'),
    byExternalId: by('externalId'),
  };
}

function holderOf(sub: string, { bySub }: Known): ListedUser | undefined {
  return spellingsOf(sub)
    .map((spelling) => bySub.get(spelling))
    .find(Boolean);
}

/** Two spellings of a UUID may find one user. Where they have a number, that gives it away when the rows are read. */
function repeatProblem({ line, before }: RowStep, numberless: Map<string, number>): string | undefined {
  if (!before || before.msisdn) return undefined;
  const first = numberless.get(before.id);
  if (!first) numberless.set(before.id, line);
  return first ? `This user is also on line ${first}.` : undefined;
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
  return number && known.byNumber.has(number)
    ? `${number} belongs to a user with another sub. ${STALE}`
    : undefined;
}

/** Nor an external id: Entra would then ring another person's phone for this one. */
function externalIdProblem(
  { externalId, number }: Row,
  before: ListedUser | undefined,
  known: Known,
): string | undefined {
  if (!externalId) return undefined;
  const holder = known.byExternalId.get(externalId);
  if (holder && holder.id !== before?.id)
    return `The user with this external id has ${holder.msisdn ?? 'no number'}, and an import never changes a number. If ${number} is theirs now, first change their number (users update --number).`;
  return before?.externalId && before.externalId !== externalId && givesWayTo(before.externalId, externalId)
    ? `${number} belongs to a user with another external id. If it was handed on, first free it (users free).`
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

/** A new user has no number if the file is an export, and the number was freed. */
function merged(row: Row, before: ListedUser | undefined, spell: SpellGroups, now: Date): ListedUser {
  const user = before ? copyOf(before) : newcomer(row.sub, row.number ?? null, now);
  for (const field of ['name', 'givenName', 'familyName', 'username', 'email'] as const)
    // An equal text is not taken over, so that it is in memory once.
    if (row[field] !== undefined && row[field] !== user[field]) user[field] = row[field];
  if (row.externalId && givesWayTo(user.externalId, row.externalId)) user.externalId = row.externalId;
  if (row.language) user.language = row.language;
  if (row.leavesAt !== undefined) user.leavesAt = row.leavesAt;
  if (row.groups) user.groups = spell(row.groups);
  if (row.enabled !== undefined) Object.assign(user, { enabled: row.enabled, disabledBySource: false });
  if (row.serial && differsFrom(user.pin, row))
    user.pin = { serial: row.serial, certificate: row.certificate ?? null, at: now, by: 'import' };
  user.attributes = withAttributes(user.attributes, row.attributes);
  if (row.clientSubs?.length) user.clientSubs = new Map([...user.clientSubs, ...row.clientSubs]);
  return Object.assign(user, rolesAfter(user, { admin: row.admin }));
}

export async function stepRemovingLastAdmin(store: Store, steps: RowStep[]): Promise<RowStep | undefined> {
  if (steps.some(({ after }) => isActiveAdmin(after))) return undefined;
  const leaving = steps.filter(({ before }) => isActiveAdmin(before));
  return leaving.length >= (await store.users.countAdmins()) ? leaving.at(-1) : undefined;
}
