import { readdirSync } from 'node:fs';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { connectApplication } from '../support/application.js';
import { runCommand, startCommand } from '../support/command.js';
import { SECRET_KEY } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { Visitor } from '../support/visitor.js';

test('without settings it lists what is missing, points to the demo, and creates nothing', async () => {
  const cwd = temporaryFolder();
  const { code, stderr } = await runCommand(['serve'], { cwd });
  expect(code).toBe(2);
  expect(
    stderr
      .match(/\w+(?= is missing)/g)
      .toSorted()
      .join(' '),
  ).toBe('ISSUER MID_AP_ID MID_CLIENT_CERT MID_CLIENT_KEY MID_PREFIX MID_TRUST SECRET_KEY');
  expect(stderr).toContain('npm run demo');
  expect(readdirSync(cwd)).toEqual([]);
});

test('from an empty folder it serves a login, refuses a second start on its port, and stops on SIGTERM', async () => {
  const simulator = await startSimulator({ folder: temporaryFolder() });
  const PORT = String(await freePort());
  const issuer = `http://127.0.0.1:${PORT}`;
  const env = {
    ...simulator.settings,
    ISSUER: issuer,
    PORT,
    SECRET_KEY,
    MID_FIRST_POLL_MS: '0',
    MID_POLL_MS: '20',
  };
  const options = { env, cwd: temporaryFolder() };
  const server = startCommand(['serve'], options);
  try {
    await server.printed(/"Ready"/);
    const redirectUri = 'https://shop.example/callback';
    await runCommand(['clients', 'add', 'shop', '--redirect-uri', redirectUri, '--public'], options);
    await runCommand(['users', 'add', '+41700092501'], options);

    const application = await connectApplication(
      { issuer, route: (url) => url },
      { id: 'shop', redirectUri },
    );
    const [visitor, request] = [new Visitor({ issuer }), await application.begin()];
    const end = await visitor.outcome(await visitor.submit(await visitor.open(request.url), '+41700092501'));
    expect((await request.finish(end.callback)).claims().phone_number).toBe('+41700092501');

    expect(await runCommand(['serve'], options)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('uses that port'),
    });
    expect((await server.stop()).code).toBe(0);
  } finally {
    await Promise.all([server.stop('SIGKILL'), simulator.close()]);
  }
});
