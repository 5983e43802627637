import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RecentMap } from '../../src/simulator/recent-map.ts';
import { temporaryFolder } from '../support/temporary-folder.js';
import { codeOf, freshNumber, signatureOf, withProfile } from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { certificatesIn } from './signature-parts.js';

/** Runs a simulator in `folder` for the length of `use`. */
async function during(folder, use) {
  const running = await runningSimulator({ folder });
  try {
    return await use(running);
  } finally {
    await running.simulator.close();
  }
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const contentsOf = (folder) =>
  Object.fromEntries(filesIn(folder).map((path) => [path, readFileSync(path, 'utf8')]));

describe("the simulator's folder", () => {
  test('keeps serials, swaps, blocks and options over a restart', async () => {
    const folder = temporaryFolder();
    const numbers = [freshNumber(), freshNumber(), freshNumber(), freshNumber()];
    const phonesOf = (simulator) => numbers.map((number) => simulator.phone(number));
    const serials = await during(folder, ({ simulator }) => {
      const [, swapped, blocked, suspended] = phonesOf(simulator);
      swapped.swapSim({ recoveryCode: false });
      blocked.blockPin();
      suspended.configure({ state: 'suspended' });
      return phonesOf(simulator).map((phone) => phone.serialNumber);
    });
    expect(new Set(serials).size).toBe(4);

    await during(folder, async ({ simulator, provider }) => {
      expect(phonesOf(simulator).map((phone) => phone.serialNumber)).toEqual(serials);
      const answers = await Promise.all(numbers.map((number) => provider.sign(number)));
      expect(answers.map(codeOf)).toEqual([100, 100, 402, 403]);
    });
  });

  test('keeps its files over a restart, and a lost PEM file comes back', async () => {
    const folder = temporaryFolder();
    const { MID_TRUST } = await during(folder, ({ simulator }) => simulator.settings);
    const before = contentsOf(folder);
    rmSync(MID_TRUST);

    const answer = await during(folder, ({ simulator, provider }) =>
      provider.signedBy(simulator.phone(freshNumber())),
    );
    const [user, issuing, root] = certificatesIn(signatureOf(answer));
    expect(contentsOf(folder)).toMatchObject(before);
    expect(root.toString()).toBe(before[MID_TRUST]);
    expect(user.checkIssued(issuing) && user.verify(issuing.publicKey)).toBe(true);
  });

  test("keeps each method's certificate over a restart, until a swap or new CAs replace it", async () => {
    const folder = temporaryFolder();
    const number = freshNumber();
    const certificates = async ({ simulator, provider }) => {
      const certificateOf = async (profile) => {
        const answer = await provider.signedBy(simulator.phone(number), withProfile(profile));
        const [user, issuing] = certificatesIn(signatureOf(answer));
        expect(user.verify(issuing.publicKey)).toBe(true);
        return user.fingerprint256;
      };
      return { sim: await certificateOf('STK-LoA4'), app: await certificateOf('Device-LoA4') };
    };
    const first = await during(folder, certificates);
    await during(folder, async (running) => {
      expect(await certificates(running)).toEqual(first);
      running.simulator.phone(number).swapSim({ recoveryCode: true });
    });
    const swapped = await during(folder, certificates);
    expect(swapped.sim).not.toBe(first.sim);
    expect(swapped.app).toBe(first.app);
    rmSync(join(folder, 'simulator-keys.json'));
    expect((await during(folder, certificates)).app).not.toBe(first.app);
  });

  test('reads a phone that was saved with fewer options', async () => {
    const folder = temporaryFolder();
    const setup = { serialNumber: 'MIDCHE0123456789', keyType: 'ec', answer: 'manual', state: 'suspended' };
    await during(folder, ({ simulator }) => {
      writeFileSync(join(folder, 'phones', '41791234567.json'), JSON.stringify(setup));
      expect(simulator.phone('+41791234567').setup).toMatchObject({ ...setup, methods: 'both' });
    });
  });

  test('gives a number another serial than another folder does', async () => {
    const serial = ({ simulator }) => simulator.phone('+41791234567').serialNumber;
    expect(await during(temporaryFolder(), serial)).not.toBe(await during(temporaryFolder(), serial));
  });

  test('holds private keys for their owner only', async () => {
    const folder = join(temporaryFolder(), 'not', 'there', 'yet');
    await during(folder, ({ simulator, provider }) => provider.signedBy(simulator.phone(freshNumber())));
    const keyFiles = filesIn(folder).filter((path) => readFileSync(path, 'utf8').includes('PRIVATE KEY'));
    expect(keyFiles.map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
  });

  test('stops the start, naming the file, when its keys are damaged', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'simulator-keys.json'), '{"seed": 1}');
    await expect(runningSimulator({ folder })).rejects.toThrow(/simulator-keys\.json is damaged/);
  });
});

describe("the simulator's memory", () => {
  test('stays bounded, and keeps what is new or still in use', () => {
    const map = new RecentMap(10);
    map.set('in use', 'kept');
    for (let index = 0; index < 1000; index += 1) {
      map.set(`key ${index}`, index);
      expect(map.get('in use')).toBe('kept');
      expect(map.values().length).toBeLessThanOrEqual(20);
    }
    expect(map.get('key 0')).toBeUndefined();
    expect(map.get('key 991')).toBe(991);
  });
});
