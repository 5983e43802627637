import { inWords } from '../../../directory/audit-words.ts';
import { usersCsv } from '../../../directory/csv/export.ts';
import { exportPersonalData } from '../../../directory/personal-data.ts';
import { publishPersonalData } from '../../../directory/published.ts';
import { listUsers, showUser, type UserDetails } from '../../../directory/user-lookup.ts';
import { refusalFor } from '../../../login/outcomes.ts';
import { parseMsisdn } from '../../../mobileid/msisdn.ts';
import type { UserProfile } from '../../../mobileid/user-profile.ts';
import { peopleIn } from '../actors.ts';
import { recordLocals } from './audit.ts';
import type { Gate } from '../gate.ts';
import type { Visit } from '../visit.ts';

const RECENT_ATTEMPTS = 10;
const STATUSES = new Map<string | undefined, { enabled?: boolean; admin?: boolean }>([
  ['enabled', { enabled: true }],
  ['disabled', { enabled: false }],
  ['admin', { admin: true }],
]);

type LiveStatus = { profile: UserProfile } | { problem: string; detail?: string };

export function userPages(gate: Gate): void {
  gate.get('/users', async (visit) => {
    const { search, group, status } = chosen(visit);
    const cursor = visit.query('cursor');
    await visit.render('users', {
      page: await listUsers(visit.directory, { ...filterOf(visit), cursor }),
      chosen: { search, group, status },
      cursor,
      soughtNumber: parseMsisdn(search ?? ''),
      groups: await visit.parts.store.groups.names(),
    });
  });

  gate.get('/users.csv', async (visit) => {
    // A bad filter has to fail before the download begins.
    await listUsers(visit.directory, { ...filterOf(visit), limit: 1 });
    visit.downloadCsv('users', usersCsv(visit.directory, filterOf(visit)));
  });

  gate.get('/users/:sub', async (visit) => renderUser(visit, await visitedUser(visit)));

  // A POST, because it sends the number to Mobile ID.
  gate.post('/users/:sub', async (visit) => {
    const user = await visitedUser(visit);
    await renderUser(visit, user, await liveStatus(visit, user));
  });

  gate.get('/users/:sub/data.json', async (visit) => {
    const data = await exportPersonalData(visit.directory, visit.param('sub'));
    visit.downloadJson(`user-${data.user.id}`, publishPersonalData(data));
  });
}

export function visitedUser(visit: Visit): Promise<UserDetails> {
  return showUser(visit.directory, visit.param('sub'));
}

function chosen(visit: Visit): Record<'search' | 'group' | 'status', string | undefined> {
  return { search: visit.query('search'), group: visit.query('group'), status: visit.query('status') };
}

function filterOf(visit: Visit): { search?: string; group?: string; enabled?: boolean; admin?: boolean } {
  const { status, ...filter } = chosen(visit);
  return { ...filter, ...STATUSES.get(status) };
}

async function renderUser(visit: Visit, user: UserDetails, live?: LiveStatus): Promise<void> {
  const { store, enrollment } = visit.parts;
  const records = await store.audit.list({ person: user, event: 'login' }, RECENT_ATTEMPTS);
  const repinners = user.formerPins.map(({ replacedBy }) => ({ actor: replacedBy, userId: null }));
  const people = await peopleIn(store, repinners);
  await visit.render('user', { ...(await recordLocals(visit)), user, records, people, live, enrollment });
}

async function liveStatus({ parts }: Visit, { msisdn }: UserDetails): Promise<LiveStatus> {
  if (!msisdn) return { problem: 'This user has no number to ask about' };
  const answer = await parts.mobileId.queryProfile({ msisdn });
  if (answer.kind === 'profile') return { profile: answer };
  const { reason, detail } = refusalFor(answer);
  return { problem: inWords({ event: 'login', reason, outcome: reason }), detail };
}
