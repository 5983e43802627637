import type { Command } from 'commander';
import { parsePort } from './shared/options.ts';
import { runUntilStopped } from './shared/run-until-stopped.ts';

export function register(program: Command): void {
  program
    .command('demo')
    .description(
      'try it out: the provider, a simulated Mobile ID and a sample application, on this machine only',
    )
    .option('--port <number>', 'where to listen (default: 4000, or a free port if that is taken)', parsePort)
    .action(async (options: { port?: number }) => {
      const { startDemo } = await import('../demo/demo.ts');
      const demo = await startDemo(options.port);
      const stopped = runUntilStopped(demo);
      process.stdout.write(
        `\nThe demo is ready. Open\n\n    ${demo.url}\n\nCtrl+C stops it and deletes its data.\n`,
      );
      await stopped;
    });
}
