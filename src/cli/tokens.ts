import type { Command } from 'commander';
import { createToken, listTokens, revokeToken } from '../directory/keys/api-tokens.ts';
import { withDirectory } from './shared/directory.ts';
import { commandGroup } from './shared/options.ts';
import { type JsonOption, print, printList } from './shared/output.ts';

export function register(program: Command): void {
  const { command } = commandGroup(program, 'tokens', 'manage the bearer tokens of the admin API');
  command('create <name>', 'create a token')
    .option('--read-only', 'it can change nothing')
    .action(async (name: string, options: JsonOption & { readOnly?: boolean }) => {
      const { token, secret } = await withDirectory('create', (directory) =>
        createToken(directory, name, options.readOnly ?? false),
      );
      print(options, { ...token, token: secret }, `The token, shown only now: ${secret}`);
    });
  command('list', 'list all tokens').action(async (options: JsonOption) => {
    const tokens = await withDirectory('read', listTokens);
    const rows = tokens.map(({ name, readOnly, createdAt }) => [
      name,
      readOnly ? 'read-only' : 'full',
      createdAt.toISOString(),
    ]);
    printList(options, tokens, ['NAME', 'ACCESS', 'CREATED'], rows);
  });
  command('revoke <name>', 'end a token now').action(async (name: string, options: JsonOption) => {
    await withDirectory('change', (directory) => revokeToken(directory, name));
    print(options, { revoked: true }, 'The token was revoked.');
  });
}
