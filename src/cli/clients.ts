import type { Command } from 'commander';
import { apiWarnings, listApis } from '../directory/clients/apis.ts';
import { ADVISED_SECRET_LENGTH } from '../directory/clients/client-secrets.ts';
import {
  addClient,
  type ClientWithSecret,
  listClients,
  removeClient,
  showClient,
  updateClient,
} from '../directory/clients/clients.ts';
import { addSecret, retireOldSecret } from '../directory/clients/secret-change.ts';
import type { Directory } from '../directory/directory.ts';
import { publishClient } from '../directory/published.ts';
import type { Access } from '../store/connection/driver.ts';
import { registerApply } from './clients/apply.ts';
import { enteredOptions, withClientFlags } from './clients/flags.ts';
import { withDirectory } from './shared/directory.ts';
import { commandGroup } from './shared/options.ts';
import { type JsonOption, print, printList, table } from './shared/output.ts';

type Flags = JsonOption & Record<string, unknown> & { secret?: string };

export function register(program: Command): void {
  const { group, command } = commandGroup(
    program,
    'clients',
    'manage the applications that send people here',
  );
  withClientFlags(command('add <id>', 'add an application'))
    .option('--secret <secret>', 'use this secret instead of a generated one')
    .action((id: string, flags: Flags) =>
      printClient('create', flags, (directory) =>
        addClient(directory, { ...enteredOptions(flags), id, secret: flags.secret }),
      ),
    );
  command('list', 'list all applications').action(list);
  command('show <id>', 'show every option of an application').action((id: string, flags: Flags) =>
    printClient('read', flags, async (directory) => ({ client: await showClient(directory, id) })),
  );
  withClientFlags(
    command('update <id>', 'change options; a switch has a --no- form, and an empty value clears'),
  ).action((id: string, flags: Flags) =>
    printClient('change', flags, async (directory) => ({
      client: await updateClient(directory, id, enteredOptions(flags)),
    })),
  );
  command('new-secret <id>', 'give a second secret; the older one works until retire-secret')
    .option('--secret <secret>', 'use this secret instead of a generated one')
    .action((id: string, flags: Flags) =>
      printClient('change', flags, (directory) => addSecret(directory, id, flags.secret)),
    );
  command('retire-secret <id>', 'end the older of two secrets').action((id: string, flags: Flags) =>
    printClient('change', flags, async (directory) => ({ client: await retireOldSecret(directory, id) })),
  );
  command('remove <id>', 'remove an application, and end its tokens').action(
    async (id: string, flags: Flags) => {
      await withDirectory('change', (directory) => removeClient(directory, id));
      print(flags, { removed: true }, 'The client was removed.');
    },
  );
  registerApply(group);
}

async function printClient(
  access: Access,
  flags: Flags,
  act: (directory: Directory) => Promise<ClientWithSecret>,
): Promise<void> {
  const { client, secret, apis } = await withDirectory(access, async (directory) => ({
    ...(await act(directory)),
    apis: await listApis(directory.store),
  }));
  for (const warning of apiWarnings(apis, client)) process.stderr.write(`${warning}\n`);
  if (secret !== undefined && secret.length < ADVISED_SECRET_LENGTH) {
    process.stderr.write(`A secret of fewer than ${ADVISED_SECRET_LENGTH} characters may be guessed.\n`);
  }
  // A secret that the admin chose is not echoed into logs.
  const generated = flags.secret === undefined ? secret : undefined;
  const published = publishClient(client);
  const rows = Object.entries(published).map(([name, value]) => [name, JSON.stringify(value ?? null)]);
  const text = `${table(rows)}${generated ? `\n\nThe secret, shown only now: ${generated}` : ''}`;
  print(flags, { ...published, secret: generated }, text);
}

async function list(options: JsonOption): Promise<void> {
  const clients = await withDirectory('read', listClients);
  const rows = clients.map((client) => [
    client.id,
    client.name,
    client.public ? 'public' : 'confidential',
    client.groups.join(', ') || 'everyone',
    client.redirectUris.join(' '),
  ]);
  printList(options, clients.map(publishClient), ['ID', 'NAME', 'TYPE', 'OPEN TO', 'REDIRECT URIS'], rows);
}
