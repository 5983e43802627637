import type { Command } from 'commander';
import type { Directory } from '../directory/directory.ts';
import { repinUser } from '../directory/pins.ts';
import {
  addUser,
  type ListedUser,
  listUsers,
  setUserEnabled,
  showUser,
  type UserDetails,
} from '../directory/users.ts';
import { withDirectory } from './directory.ts';
import { collect } from './options.ts';
import { type JsonOption, print, table } from './output.ts';

interface AddOptions extends JsonOption {
  serial?: string;
  name?: string;
  email?: string;
  group?: string[];
  admin?: boolean;
}

export function register(program: Command): void {
  const users = program.command('users').description('manage the people who may sign in');
  const command = (usage: string, description: string): Command =>
    users.command(usage).description(description).option('--json', 'print JSON');

  command('add <number>', 'add a user')
    .option('--serial <serial>', "pin this Mobile ID serial now, instead of the first login's")
    .option('--name <name>', 'full name')
    .option('--email <address>', 'e-mail address')
    .option('--group <group>', 'add to this group (repeatable)', collect)
    .option('--admin', 'give the admin role')
    .action((number: string, options: AddOptions) =>
      printUser(options, (directory) => addUser(directory, { ...options, number, groups: options.group })),
    );
  command('list', 'list all users').action(list);
  command('show <number>', 'show one user, with any refused serials').action(
    (number: string, options: JsonOption) => printUser(options, (directory) => showUser(directory, number)),
  );
  command('disable <number>', "end a user's access now").action((number: string, options: JsonOption) =>
    printUser(options, (directory) => setUserEnabled(directory, number, false)),
  );
  command('enable <number>', 'let a disabled user sign in again').action(
    (number: string, options: JsonOption) =>
      printUser(options, (directory) => setUserEnabled(directory, number, true)),
  );
  command('repin <number>', 'accept the refused serial as the same person; make sure first that it is')
    .option('--serial <serial>', 'accept exactly this serial; needed if several were refused')
    .option('--certificate <fingerprint>', 'and this certificate, if several share the serial')
    .action((number: string, options: JsonOption & { serial?: string; certificate?: string }) =>
      printUser(options, (directory) => repinUser(directory, number, options)),
    );
}

async function list(options: JsonOption): Promise<void> {
  const users: ListedUser[] = [];
  await withDirectory(async (directory) => {
    for await (const user of listUsers(directory)) users.push(user);
  });
  const rows = users.map((user) => [
    user.msisdn,
    user.name ?? '',
    user.enabled ? 'enabled' : 'disabled',
    user.pin?.serial ?? '',
    user.lastLoginAt?.toISOString() ?? '',
  ]);
  const text = table([['NUMBER', 'NAME', 'STATE', 'PINNED SERIAL', 'LAST LOGIN'], ...rows]);
  print(options, users.map(userJson), users.length > 0 ? text : 'There are no users yet.');
}

async function printUser(
  options: JsonOption,
  act: (directory: Directory) => Promise<UserDetails>,
): Promise<void> {
  const user = await withDirectory(act);
  const { pin, refusedSerials } = user;
  const text = table([
    ['Number', user.msisdn],
    ['Subject', user.id],
    ['Name', user.name ?? '-'],
    ['E-mail', user.email ?? '-'],
    ['Groups', user.groups.join(', ') || '-'],
    ['State', `${user.enabled ? 'enabled' : 'disabled'}${user.admin ? ', admin' : ''}`],
    ['Pinned serial', pin ? `${pin.serial} (${pin.by}, ${pin.at.toISOString()})` : 'none yet'],
    ['Last login', user.lastLoginAt?.toISOString() ?? 'never'],
    ...refusedSerials.map(({ serial, certificate, clientId, seenAt }) => [
      'Refused serial',
      `${serial} (at ${clientId}, ${seenAt.toISOString()}) ${certificate ?? ''}`,
    ]),
  ]);
  print(options, { ...userJson(user), refusedSerials }, text);
}

function userJson(user: ListedUser): Record<string, unknown> {
  const { id, msisdn, name, email, groups, enabled, admin, pin, lastLoginAt, createdAt } = user;
  const pinned = { serial: pin?.serial ?? null, pinnedAt: pin?.at ?? null, pinnedBy: pin?.by ?? null };
  return { sub: id, number: msisdn, name, email, groups, enabled, admin, ...pinned, lastLoginAt, createdAt };
}
