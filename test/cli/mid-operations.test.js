import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { Command, CommanderError } from 'commander';
import { EXIT_USAGE, reportFailure } from '../../src/cli/shared/exit.ts';
import { register } from '../../src/cli/mid.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { fileWith } from '../mobileid/support/forge.js';
import { runCommand } from '../support/command.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const startedIn = process.cwd();
let simulator;
let settings;
let numbersUsed = 0;

beforeAll(async () => {
  // Away from any .env that lies in the project.
  process.chdir(temporaryFolder());
  simulator = await startSimulator({ folder: temporaryFolder() });
  settings = { ...simulator.settings, MID_FIRST_POLL_MS: '0', MID_POLL_MS: '10' };
});
afterAll(() => {
  process.chdir(startedIn);
  return simulator.close();
});

function newPhone(options) {
  const phone = simulator.phone(`+41793${String(++numbersUsed).padStart(6, '0')}`);
  phone.configure({ answer: 'approve', ...options });
  return phone;
}

const newFile = () => join(temporaryFolder(), 'signature.b64');
const approvalFile = (dtbd) => fileWith(`\ufeff${JSON.stringify({ type: 'Payment', dtbd })}\r\n`);

/** Runs `mid` in this process, because starting the built command takes over a second. */
async function mid(args, env) {
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    jest.spyOn(process[name], 'write').mockImplementation((text) => (output[name] += text));
  }
  jest.replaceProperty(process, 'env', { ...settings, ...env });
  const program = new Command().exitOverride();
  register(program);
  try {
    await program.parseAsync(['mid', ...args], { from: 'user' });
    return { code: process.exitCode ?? 0, ...output };
  } catch (error) {
    return { code: error instanceof CommanderError ? EXIT_USAGE : reportFailure(error), ...output };
  } finally {
    process.exitCode = undefined;
    jest.restoreAllMocks();
  }
}

async function midJson(args, env) {
  const { code, stdout } = await mid([...args, '--json'], env);
  return { exit: code, ...JSON.parse(stdout) };
}

describe('mid sign', () => {
  test('as built needs only a number, verifies, and ends', async () => {
    const phone = newPhone();
    const { code, stdout } = await runCommand(['mid', 'sign', phone.number], {
      env: { ...settings, MID_API: 'soap' },
    });
    expect(code).toBe(0);
    expect(stdout).toMatch(
      new RegExp(`^The signature is valid.\nSerial number +${phone.serialNumber}\nText +Test: `),
    );
  });

  test.each([
    ['rest', 'async', 'Pay A & B?'],
    ['rest', 'sync', 'Test: Pay A & B?'],
    ['soap', 'async', 'Test: Pay A & B?'],
    ['soap', 'sync', 'Pay A & B?'],
  ])(
    'over %s in %s mode signs %j with one prefix, and saves it for mid verify',
    async (MID_API, MID_MODE, typed) => {
      const [phone, file, text] = [newPhone(), newFile(), 'Test: Pay A & B?'];
      const args = ['sign', phone.number, '--text', typed, '--save', file, '--serial', phone.serialNumber];
      expect(await midJson(args, { MID_API, MID_MODE })).toMatchObject({
        exit: 0,
        valid: true,
        text,
        method: 'sim',
      });
      expect(phone.statusQueries > 0).toBe(MID_MODE === 'async');
      expect(await midJson(['verify', file, '--text', text])).toMatchObject({
        serialNumber: phone.serialNumber,
      });
    },
  );

  test('has an approval signed by the App, with the prefix and a location', async () => {
    const phone = newPhone({ methods: 'both', location: { country: 'LI', locationConfidence: 0.8 } });
    const approval = approvalFile([{ key: 'To', value: 'Müller' }]);
    const { stdout } = await mid(['sign', phone.number, '--approval', approval, '--location']);
    expect(stdout).toMatch(/is valid.*Test: Müller.*Method +app\nLocation +LI, with confidence 0.8\n/s);
  });

  test('gives the link to the App, even in synchronous mode', async () => {
    const args = ['sign', newPhone({ methods: 'both' }).number, '--app2app', 'myapp://back'];
    expect(await mid(args, { MID_MODE: 'sync' })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Open mobileid://'),
    });
  });

  test.each([
    [{ answer: 'cancel' }, [], 'fault 401 (USER_CANCEL)'],
    [{ state: 'suspended' }, [], 'can get help at http'],
    [{ misbehave: 'other_text' }, [], 'Refused (text_mismatch)'],
    [{ misbehave: 'untrusted_root' }, [], 'Refused (untrusted_chain)'],
    [{ misbehave: 'other_number' }, [], 'not ours'],
    [{}, ['--serial', 'midche0000000000'], 'Refused (serial_mismatch)'],
  ])('exits with 1 and saves nothing for a phone with %j %j', async (options, args, reason) => {
    const file = newFile();
    const result = await mid(['sign', newPhone(options).number, '--save', file, ...args]);
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(reason) });
    expect(existsSync(file)).toBe(false);
  });

  test.each([
    ['a text that is too long', ['--text', 'ç'.repeat(114)], 'does not fit'],
    ['an empty text', ['--text', ' '], 'is empty'],
    ['a control character', ['--text', 'a\u0007'], 'control character'],
    ['a file that is no approval', ['--approval', fileWith('{}')], 'must look like'],
    ['an approval without rows', ['--approval', approvalFile([])], '1 to 20 pairs'],
    ['an approval for the SIM', ['--approval', approvalFile([]), '--method', 'sim'], 'Only the App'],
    ['a folder that is missing', ['--save', join(newFile(), 'file')], 'Cannot write'],
    ['a serial that nothing would check', ['--no-wait', '--serial', 'MID1'], 'cannot be used with'],
  ])('exits with 2 and rings no phone for %s', async (_, args, hint) => {
    const phone = newPhone();
    expect(await mid(['sign', phone.number, ...args])).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(hint),
    });
    expect(phone.received).toBe(0);
  });

  test('overwrites no file', async () => {
    const file = fileWith('precious');
    expect(await mid(['sign', newPhone().number, '--save', file])).toMatchObject({ code: 2 });
    expect(readFileSync(file, 'utf8')).toBe('precious');
  });
});

describe('mid status', () => {
  test('follows mid sign --no-wait, and with a text exits with 0 only once that is verified', async () => {
    const phone = newPhone({ answer: 'manual' });
    const noRoots = { MID_TRUST: '' };
    const { transactionId, text } = await midJson(['sign', phone.number, '--no-wait'], noRoots);
    const status = ['status', phone.number, transactionId];
    expect(await midJson(status, noRoots)).toMatchObject({ exit: 0, kind: 'pending' });
    expect(await midJson([...status, '--text', text])).toMatchObject({ exit: 1, kind: 'pending' });
    phone.approve();
    expect((await mid(status)).stdout).toContain('NOT verified');
    expect(await mid([...status, '--serial', 'MID1'])).toMatchObject({ code: 2 });
    expect(await midJson([...status, '--text', 'Other'])).toMatchObject({ exit: 1, code: 'text_mismatch' });
    expect(await midJson([...status, '--text', text])).toMatchObject({
      exit: 0,
      serialNumber: phone.serialNumber,
    });
  });
});

describe('mid receipt', () => {
  async function afterSigning(options) {
    const [phone, file] = [newPhone(options), newFile()];
    const { transactionId } = await midJson(['sign', phone.number, '--save', file]);
    return { phone, file, args: ['receipt', phone.number, transactionId, '--text', 'Merci, François'] };
  }

  test('tells what the person did, and that a second one is refused', async () => {
    const { args } = await afterSigning({ receiptAnswer: 'cancel' });
    expect(await midJson([...args, '--acknowledge'])).toEqual({
      exit: 0,
      kind: 'receipt',
      response: 'cancel',
    });
    expect(await midJson(args)).toMatchObject({ exit: 1, kind: 'fault', code: 101 });
  });

  test.each(['signature', 'certificate'])('encrypts for the RSA key in a saved %s', async (kind) => {
    const { phone, file, args } = await afterSigning({ keyType: 'rsa' });
    const [{ pem }] = (await midJson(['profile', phone.number])).certificates;
    const { stdout } = await mid([...args, '--encrypt-for', kind === 'signature' ? file : fileWith(pem)]);
    expect(stdout).toBe('The receipt was sent.\n');
    expect(phone.receipts).toMatchObject([{ text: 'Test: Merci, François' }]);
  });

  test('sends nothing, least of all in the clear, when it cannot encrypt', async () => {
    const { phone, file, args } = await afterSigning();
    expect(await mid([...args, '--encrypt-for', file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('RSA key'),
    });
    expect(await mid([...args, '--encrypt-for', fileWith('?')])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('neither'),
    });
    expect(phone.receipts).toEqual([]);
  });
});

describe('mid profile', () => {
  test('takes a number as people write it, and needs no roots', async () => {
    const phone = newPhone({ methods: 'both' });
    const { stdout } = await mid(['profile', phone.number.replace('+4179', '079 ')], { MID_TRUST: '' });
    expect(stdout).toMatch(new RegExp(`Serial number +${phone.serialNumber}\nMethods +sim, app\n`));
    expect(stdout).toMatch(/SIM +active, PIN not blocked/);
  });

  test('exits with 1 for a number without Mobile ID, and with 2 for no number', async () => {
    expect(await midJson(['profile', '+41000092105'])).toMatchObject({ exit: 1, code: 105 });
    expect(await mid(['profile', 'me'])).toMatchObject({ code: 2, stderr: expect.stringContaining('+4179') });
  });
});

describe('mid heartbeat', () => {
  test('exits with 0 only when the service is up and knows us', async () => {
    expect(await midJson(['heartbeat'])).toMatchObject({ exit: 0, kind: 'alive' });
    expect(await midJson(['heartbeat'], { MID_AP_ID: 'mid://other' })).toMatchObject({ exit: 1, code: 104 });
    expect(await mid(['heartbeat'], { MID_TLS_SERVER_NAME: 'other.test' })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No usable answer from Mobile ID (tls)'),
    });
  });
});
