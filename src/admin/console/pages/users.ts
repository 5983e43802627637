import { inWords } from '../../../directory/audit/audit-words.ts';
import { publishPersonalData } from '../../../directory/published.ts';
import { usersCsv } from '../../../directory/sources/csv/export.ts';
import { exportPersonalData } from '../../../directory/users/personal-data.ts';
import { listUsers, showUser, type UserDetails } from '../../../directory/users/user-lookup.ts';
import { parseMsisdn } from '../../../mobileid/terms/msisdn.ts';
import { type LiveStatus, liveStatus, NO_NUMBER } from '../../live-status.ts';
import { peopleIn } from '../actors.ts';
import type { Gate } from '../gate.ts';
import type { Visit } from '../visit.ts';
import { recordLocals } from './audit.ts';

const RECENT_ATTEMPTS = 10;
const STATUSES = new Map<string | undefined, { enabled?: boolean; admin?: boolean }>([
  ['enabled', { enabled: true }],
  ['disabled', { enabled: false }],
  ['admin', { admin: true }],
]);

type ShownStatus = LiveStatus | { problem: string; detail?: string };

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
    await renderUser(visit, user, await shownStatus(visit, user));
  });

  gate.get('/users/:sub/data.json', async (visit) => {
    const data = await exportPersonalData(visit.directory, visit.param('sub'));
    visit.downloadJson(
      `user-${data.user.id.replace(/[^\w-]/g, '_').slice(0, 64)}`,
      publishPersonalData(data),
    );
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

async function renderUser(visit: Visit, user: UserDetails, live?: ShownStatus): Promise<void> {
  const { store, enrollment } = visit.parts;
  const records = await store.audit.list({ person: user, event: 'login' }, RECENT_ATTEMPTS);
  const repinners = user.formerPins.map(({ replacedBy }) => ({ actor: replacedBy, userId: null }));
  const people = await peopleIn(store, repinners);
  await visit.render('user', { ...(await recordLocals(visit)), user, records, people, live, enrollment });
}

async function shownStatus({ parts }: Visit, { msisdn, pin }: UserDetails): Promise<ShownStatus> {
  if (!msisdn) return { problem: NO_NUMBER };
  const status = await liveStatus(parts.mobileId, msisdn, pin);
  if ('profile' in status) return status;
  const { reason, detail } = status.refusal;
  return { problem: inWords({ event: 'login', reason, outcome: reason }), detail };
}
