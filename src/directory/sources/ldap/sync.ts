import { messageOf } from '../../../basics/system-error.ts';
import type { AdminTransaction, Store } from '../../../store/store.ts';
import { type Directory, DirectoryError, recordChange } from '../../directory.ts';
import { applyPlan, markNow, StalePlanError, untilFresh } from '../apply.ts';
import type { Entry } from '../entries/entry.ts';
import { type EntryPlan, planEntries } from '../entries/plan.ts';
import { type Consequences, consequencesOf } from '../named.ts';
import { canSignIn, changesOf } from '../plan.ts';
import { LdapError } from './connection.ts';
import { type Reading, readDirectory } from './read.ts';
import { noteRun, type Run } from './runs.ts';
import type { Ldap } from './setup.ts';

const LINKS_AT_ONCE = 2000;
const MAX_PROBLEMS = 1000;
const MAX_SAMPLES = 100;
/** In a small organisation, one leaver is a large share. */
const ALWAYS_ALLOWED = 3;

const NO_READING = { people: [], gone: [], problems: [] };
const NO_PLAN = { steps: [], drafts: [], doubts: [] };

export interface SyncOptions {
  dryRun?: boolean;
  /** Goes through however many it locks out. */
  force?: boolean;
  stopping?: AbortSignal;
}

export interface SyncReport extends Run, Consequences {
  applied: boolean;
  samples: { entry: string; action: 'add' | 'adopt' | 'change'; changes: string[] }[];
}

/** All or nothing. The changes are recorded under `ldap`, and the run under whoever started it. */
export async function syncLdap(
  directory: Directory,
  ldap: Ldap,
  options: SyncOptions = {},
): Promise<SyncReport> {
  const report = await untilFresh(() => syncOnce(directory, ldap, options)).catch(async (error: unknown) => {
    options.stopping?.throwIfAborted();
    if (error instanceof LdapError || error instanceof DirectoryError)
      return reportOf(NO_READING, NO_PLAN, error.message);
    // If the database is the cause, this fails as well.
    if (!options.dryRun)
      await noteRun(
        directory,
        reportOf(NO_READING, NO_PLAN, `It failed on our side: ${messageOf(error)}`),
      ).catch(() => {});
    throw error;
  });
  if (!options.dryRun) await noteRun(directory, report);
  return report;
}

async function syncOnce(
  directory: Directory,
  ldap: Ldap,
  { dryRun, force, stopping }: SyncOptions,
): Promise<SyncReport> {
  const { store, clock } = directory;
  const markOrNot = (): Promise<number> => (dryRun ? Promise.resolve(0) : markNow(directory));
  const began = await markOrNot();
  const reading = await readDirectory(ldap, await presentIds(store), clock(), stopping);
  const mark = await markOrNot();
  const plan = await planEntries(store, 'ldap', [...reading.people, ...reading.gone], clock(), isWanted);
  const report = reportOf(reading, plan, null);
  const stopped = force ? null : guard(ldap, reading, plan, report.lockedOut);
  if (stopped || dryRun) return { ...report, stopped };

  const conclude = async (transaction: AdminTransaction): Promise<void> => {
    // Another run may have read later than this one.
    for (const event of ['ldap.synced', 'ldap.forgotten'])
      if (await transaction.userBatches.happenedSince(began, event)) throw new StalePlanError();
    const detail = `${report.added} added, ${report.adopted} adopted, ${report.changed} changed${force ? ', forced' : ''}`;
    await recordChange(directory, transaction, { event: 'ldap.synced', detail });
  };
  if (plan.steps.length > 0)
    await applyPlan({ store, clock, actor: { name: 'ldap' } }, plan, { mark, conclude });
  return { ...report, applied: true };
}

/** A directory is full of rooms, services and people who left years ago. */
function isWanted({ status, number }: Entry): boolean {
  return status === 'active' && number !== undefined;
}

async function presentIds(store: Store): Promise<string[]> {
  const ids: string[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const links = await store.sourceLinks.after('ldap', after, LINKS_AT_ONCE);
    ids.push(...links.filter(({ status }) => status !== 'gone').map(({ sourceId }) => sourceId));
    after = links[LINKS_AT_ONCE - 1]?.sourceId;
  }
  return ids;
}

/** A wrong filter, or a right that was taken from our account, looks like a wave of leavers. */
function guard(
  { maxDisablePercent }: Ldap,
  { people }: Reading,
  { drafts }: EntryPlan,
  lockedOut: number,
): string | null {
  const advice = 'Check with `ldap sync --dry-run`. If it is right, run `ldap sync --force`.';
  if (people.length === 0 && lockedOut > 0) return `The directory gave nobody at all. ${advice}`;
  const present = drafts.filter(({ before }) => canSignIn(before)).length;
  const few = maxDisablePercent > 0 ? Math.max(1, Math.min(ALWAYS_ALLOWED, present / 2)) : 0;
  const most = Math.max(few, (present * maxDisablePercent) / 100);
  const share = `of ${present} users, which is more than the ${maxDisablePercent}% of LDAP_MAX_DISABLE_PERCENT. ${advice}`;
  if (lockedOut > most) return `It would lock out ${lockedOut} ${share}`;
  const losing = drafts.filter(
    ({ after, formerLink }) => canSignIn(after) && formerLink?.memory.groups.length,
  ).length;
  return losing > most && people.every(({ groups }) => !groups?.length)
    ? `The directory gave no groups at all. ${losing} would lose theirs, ${share}`
    : null;
}

function reportOf(
  reading: Omit<Reading, 'kind'>,
  plan: Pick<EntryPlan, 'steps' | 'drafts' | 'doubts'>,
  stopped: string | null,
): SyncReport {
  const { steps, drafts, doubts } = plan;
  const ofUsers = drafts.flatMap(({ label, link }) =>
    link.problem ? { entry: label, message: link.problem } : [],
  );
  const problems = [...reading.problems, ...doubts, ...ofUsers];
  const adopted = steps.filter((step) => step.adopted);
  const changed = steps.filter((step) => step.before && !step.adopted && changesOf(step).length > 0);
  const added = steps.filter(({ before }) => !before);
  return {
    applied: false,
    stopped,
    read: reading.people.length,
    added: added.length,
    adopted: adopted.length,
    changed: changed.length,
    lockedOut: steps.filter(({ before, after }) => canSignIn(before) && !canSignIn(after)).length,
    skipped: reading.people.length - drafts.filter(({ link }) => link.status !== 'gone').length,
    problems: problems.slice(0, MAX_PROBLEMS),
    problemCount: problems.length,
    ...consequencesOf(steps),
    samples: [...changed, ...adopted, ...added].slice(0, MAX_SAMPLES).map((step) => ({
      entry: step.label,
      action: step.adopted ? 'adopt' : step.before ? 'change' : 'add',
      changes: [...(step.before ? [] : [`number: ${JSON.stringify(step.after.msisdn)}`]), ...changesOf(step)],
    })),
  };
}
