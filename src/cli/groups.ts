import type { Command } from 'commander';
import { addGroup, listGroups, removeGroup, setMembership } from '../directory/users/groups.ts';
import { withDirectory } from './shared/directory.ts';
import { commandGroup } from './shared/options.ts';
import { type JsonOption, print, printList } from './shared/output.ts';
import { printUser } from './users/output.ts';

export function register(program: Command): void {
  const { command } = commandGroup(
    program,
    'groups',
    'manage groups; `clients update --group` says which may enter',
  );
  command('list', 'list all groups').action(async (options: JsonOption) => {
    const groups = await withDirectory('read', listGroups);
    const rows = groups.map(({ name, members, clients }) => [name, String(members), clients.join(' ')]);
    printList(options, groups, ['NAME', 'MEMBERS', 'MAY ENTER'], rows);
  });
  command('add <name>', 'add a group').action(async (name: string, options: JsonOption) => {
    const group = await withDirectory('create', (directory) => addGroup(directory, name));
    print(options, group, `Added the group ${group.name}.`);
  });
  command('remove <name>', 'remove a group; its members stay users').action(
    async (name: string, options: JsonOption) => {
      await withDirectory('change', (directory) => removeGroup(directory, name));
      print(options, { removed: true }, 'The group was removed.');
    },
  );
  command('add-member <name> <number>', 'put a user into a group').action(
    (name: string, who: string, options: JsonOption) =>
      printUser('change', options, (directory) => setMembership(directory, name, who, true)),
  );
  command('remove-member <name> <number>', 'take a user out of a group').action(
    (name: string, who: string, options: JsonOption) =>
      printUser('change', options, (directory) => setMembership(directory, name, who, false)),
  );
}
