import type { Command } from 'commander';
import { SettingsError } from '../server/settings/environment.ts';
import { readSettings } from '../server/settings/settings.ts';
import { runUntilStopped } from './shared/run-until-stopped.ts';

const ADVICE = `See .env.example for every setting.
To look around without a Mobile ID contract, run \`npm run demo\` or \`mobileid-oidc demo\`.`;

export function register(program: Command): void {
  program.command('serve').description('run the provider').action(serve);
}

async function serve(): Promise<void> {
  const { serverSettings } = await import('../server/settings/server-settings.ts');
  const settings = withAdvice(() => readSettings(serverSettings));
  const [{ startService }, { listen }] = await Promise.all([
    import('../server/service.ts'),
    import('../server/http/listen.ts'),
  ]);
  const service = await startService(settings);
  try {
    const listening = await listen(settings.HOST, settings.PORT);
    listening.server.on('request', service.handle);
    const stopped = runUntilStopped({
      close() {
        service.drain();
        return listening.close();
      },
    });
    service.log.info({ issuer: settings.ISSUER, host: settings.HOST, port: listening.port }, 'Ready');
    await stopped;
  } finally {
    await service.close();
  }
}

function withAdvice<Settings>(read: () => Settings): Settings {
  try {
    return read();
  } catch (error) {
    throw error instanceof SettingsError ? new SettingsError(error.problems, error.hint, ADVICE) : error;
  }
}
