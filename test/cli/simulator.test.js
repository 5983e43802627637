import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import { certificateByOpenssl } from '../simulator/openssl.js';
import { codeOf, freshNumber, rawProvider, SIGN } from '../simulator/provider.js';
import { serve } from '../simulator/running-simulator.js';
import { runCommand, startCommand } from '../support/command.js';
import { describeNeeding } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const ON_FREE_PORTS = ['simulator', '--port', '0', '--phone-port', '0'];

let command;
afterEach(() => command?.stop());

async function startWithJson(args, options) {
  command = startCommand([...ON_FREE_PORTS, '--json', ...args], options);
  const [json] = await command.printed(/^\{.*^\}$/ms);
  return JSON.parse(json);
}

describe('mobileid-oidc simulator', () => {
  test('with an ordinary contract, fails the further profiles that doctor tries', async () => {
    const { settings } = await startWithJson(['--contract', 'ordinary']);
    expect(settings.MID_PROFILES).toBe('default');
    const env = { ...settings, MID_PROFILES: 'any', MID_MODE: 'sync' };
    const { stdout } = await runCommand(['doctor', '+41700092501', '--profiles'], { env });
    expect(stdout).toMatch(/^ok +signature +AuthProfile1: .*\nFAILED +signature +Any-LoA4: Fault 109/m);
  });

  test('prints lines for .env with which its phone is activated and signs, and stops cleanly', async () => {
    const prefix = "Bank's #1: ";
    command = startCommand([
      ...ON_FREE_PORTS,
      '--dir',
      'my keys',
      '--ap-id',
      'mid://bank',
      '--prefix',
      prefix,
      '--auto-activation',
    ]);
    const [, phoneUrl] = await command.printed(/Virtual phone: (\S+).*MID_TRUST=.*\n/s);
    const settings = parse(command.output.stdout);
    expect(settings).toMatchObject({ MID_AP_ID: 'mid://bank', MID_PREFIX: prefix });

    const provider = rawProvider(settings);
    const number = freshNumber();
    const act = (name, body) =>
      fetch(`${phoneUrl}api/phones/${number}/${name}`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify(body),
      });
    await act('configure', { state: 'not_activated' });
    expect(codeOf(await provider.sign(number))).toBe(107);
    const acknowledgement = await provider.sign(
      number,
      (message) => (message.DataToBeSigned.Data = `${prefix}Hi`),
    );
    await act('approve');
    expect(codeOf(await provider.status(acknowledgement))).toBe(500);
    expect(await command.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  });

  test('prints JSON on request, and keeps its files in data/simulator', async () => {
    const cwd = realpathSync(temporaryFolder());
    const { url, phoneUrl, settings } = await startWithJson([], { cwd });
    expect(settings.MID_URL).toBe(url);
    expect(settings.MID_TRUST).toBe(join(cwd, 'data', 'simulator', 'simulator-signature-root.pem'));
    expect(existsSync(settings.MID_TRUST)).toBe(true);
    expect(await (await fetch(phoneUrl)).text()).toContain('Simulated phone');
  });

  test.each(['--port', '--phone-port'])('fails and names the port when %s is in use', async (option) => {
    const occupant = await serve(() => {});
    const { port } = new URL(occupant.origin);
    const result = await runCommand([...ON_FREE_PORTS, option, port]);
    await occupant.close();
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(`^Port ${port} is in use`) });
  });

  test.each([
    ['--port', 'https'],
    ['--client-cert', 'missing.pem'],
  ])('calls %s %s wrong usage', async (option, value) => {
    const result = await runCommand([...ON_FREE_PORTS, option, value]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(value) });
  });
});

describeNeeding(['openssl'], 'mobileid-oidc simulator --client-cert', () => {
  test('accepts each certificate named, and no other', async () => {
    const clients = ['a', 'b', 'c'].map((name) => certificateByOpenssl({ name, usage: 'clientAuth' }));
    const { settings } = await startWithJson(
      clients.slice(0, 2).flatMap(({ certFile }) => ['--client-cert', certFile]),
    );
    const provider = rawProvider(settings);
    const signWith = (client) => provider.post(SIGN, provider.signatureBody(freshNumber()), client);
    expect((await Promise.all(clients.map(signWith))).map(codeOf)).toEqual([100, 100, 104]);
  });
});
