import type { Command } from 'commander';
import { addClient, type Client, listClients } from '../directory/clients.ts';
import { withDirectory } from './directory.ts';
import { collect } from './options.ts';
import { type JsonOption, print, table } from './output.ts';

const ADVISED_SECRET_LENGTH = 32;

interface AddOptions extends JsonOption {
  redirectUri: string[];
  name?: string;
  secret?: string;
  public?: boolean;
  pkce: boolean;
  method?: Client['method'];
  receipt?: boolean;
  country?: string[];
  minConfidence?: number;
}

export function register(program: Command): void {
  const clients = program.command('clients').description('manage the applications that send people here');
  clients
    .command('add <id>')
    .description('add an application')
    .requiredOption('--redirect-uri <url...>', 'where people return after signing in (repeatable)', collect)
    .option('--name <name>', 'the name on the login page and the phone (default: the id)')
    .option('--secret <secret>', 'use this secret instead of a generated one')
    .option('--public', 'a browser or native application, which has no secret')
    .option('--no-pkce', 'do not require PKCE, for a confidential application that cannot send it')
    .option('--method <method>', 'how people must confirm: sim, app or any (default: MID_METHOD)')
    .option('--receipt', 'tell the phone about each accepted login')
    .option('--country <code...>', 'let people in only from these countries', collect)
    .option('--min-confidence <number>', 'how sure the location must be, from 0 to 1', Number)
    .option('--json', 'print JSON')
    .action(add);
  clients.command('list').description('list all applications').option('--json', 'print JSON').action(list);
}

async function add(id: string, options: AddOptions): Promise<void> {
  const input = {
    ...options,
    id,
    redirectUris: options.redirectUri,
    requirePkce: options.pkce,
    countries: options.country,
  };
  const { client, secret } = await withDirectory((directory) => addClient(directory, input));
  if (secret !== undefined && secret.length < ADVISED_SECRET_LENGTH) {
    process.stderr.write(`A secret of fewer than ${ADVISED_SECRET_LENGTH} characters may be guessed.\n`);
  }
  // A secret that the admin chose is not echoed into logs.
  const generated = options.secret === undefined ? secret : undefined;
  const lines = [`Added the client ${id}.`];
  if (generated) lines.push(`Its secret, shown only now: ${generated}`);
  print(options, { ...clientJson(client), secret: generated }, lines.join('\n'));
}

async function list(options: JsonOption): Promise<void> {
  const clients = await withDirectory(listClients);
  const rows = clients.map((client) => [
    client.id,
    client.name,
    client.public ? 'public' : 'confidential',
    client.requirePkce ? 'required' : 'optional',
    client.redirectUris.join(' '),
  ]);
  const text = table([['ID', 'NAME', 'TYPE', 'PKCE', 'REDIRECT URIS'], ...rows]);
  print(options, clients.map(clientJson), clients.length > 0 ? text : 'There are no clients yet.');
}

function clientJson({ id, secretHash: _secretHash, ...client }: Client): Record<string, unknown> {
  return { id, ...client };
}
