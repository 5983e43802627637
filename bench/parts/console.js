import { FIRST_NAMES, GROUPS, RARE_NAME } from '../databases/names.js';
import { Browser } from '../load/browser.js';
import { percentile } from '../load/drive.js';
import { check } from '../load/http.js';
import { passLogin } from '../load/login.js';
import { QUICK_PHONES, startServer } from '../processes/servers.js';
import { TARGETS } from '../targets.js';
import { profiled } from './profile.js';

const VISITS = 3;
const DAY_MS = 86_400_000;

/** Each page's name, its path, what it must show, and its target if that is not the usual one. */
function pagesOf({ id, msisdn, email }) {
  const number = encodeURIComponent(msisdn);
  const search = (words, shown) => [`/users?search=${encodeURIComponent(words)}`, shown, TARGETS.searchMs];
  const commonName = FIRST_NAMES.at(-3);
  const day = new Date(Date.now() - 20 * DAY_MS).toISOString().slice(0, 10);
  return [
    ['Overview', '', '<svg'],
    ['Users', '/users', '/admin/users/'],
    ["A user's page", `/users/${id}`, id],
    ['Search: a number', ...search(msisdn, id)],
    ['Search: an e-mail address', ...search(email, id)],
    ['Search: the start of a common first name', ...search(commonName.slice(0, 4), commonName)],
    ['Search: the start of a rare last name', ...search(RARE_NAME.slice(0, 6), RARE_NAME)],
    ['Search: part of a rare name', `/users?search=${RARE_NAME.slice(2, 8)}`, RARE_NAME],
    ['Search: nothing found', '/users?search=qqxqq', 'qqxqq'],
    ['Groups', '/groups', GROUPS[0]],
    ['A large group', `/group?name=${GROUPS[0]}`, '/admin/users/'],
    ['Changed serials', '/serials', 'MIDCHE'],
    ['Audit log', '/audit', '/admin/users/'],
    ['Audit log: a number', `/audit?number=${number}`, id],
    ['Audit log: an outcome', '/audit?outcome=timeout', '/admin/users/'],
    ['Audit log: an event that never occurred', '/audit?event=client.removed', 'client.removed'],
    ['Audit log: one day, weeks ago', `/audit?from=${day}&until=${day}`, '/admin/users/'],
  ];
}

/** The median time of each page, after one visit that is not counted. */
export async function measureConsole(bench, database) {
  await bench.simulator.ask('approveAtOnce', [database.admin.msisdn]);
  const server = await startServer(bench, database, QUICK_PHONES);
  const browser = new Browser(server);
  await passLogin(browser, '/admin', database.admin.msisdn);
  const visit = async (path, shown) => {
    const started = performance.now();
    const page = await browser.open(`/admin${path}`);
    check(page.status === 200 && page.path.startsWith('/admin') && page.text.includes(shown), shown, page);
    return performance.now() - started;
  };
  const pages = pagesOf(database.admin);
  for (const [, path, shown] of pages) await visit(path, shown);

  const measured = await profiled(server, bench.options.profile, `${database.name}-console`, async () => {
    const results = {};
    for (const [name, path, shown, targetMs = TARGETS.pageMs] of pages) {
      const times = [];
      while (times.length < VISITS) times.push(await visit(path, shown));
      results[name] = { ms: percentile(times, 50), targetMs };
    }
    return results;
  });
  await server.stop();
  return measured;
}
