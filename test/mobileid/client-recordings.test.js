import { readdirSync } from 'node:fs';
import { LANGUAGES } from '../../src/mobileid/language.ts';
import { openApiErrors } from '../support/openapi.js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { verdict } from './support/forge.js';
import { RECORDED, recordedSignature, recording, swisscomRoot } from './support/recordings.js';
import { REQUEST, startService, stopAll, TRANSACTION } from './support/service.js';

afterEach(stopAll);

const profile = 'http://mid.swisscom.ch/STK-LoA4';
const fault = (code, name) => ({ kind: 'fault', code, name, detail: expect.stringMatching(/\w/) });
const OUTCOMES = {
  'sign-async-100': { kind: 'pending', transactionId: 'HEhm82c1', profile },
  'sign-sync-500': { kind: 'signed', transactionId: 'HEhm77lu', profile, signature: expect.anything() },
  'sign-fault-105': fault(105, 'UNKNOWN_CLIENT'),
  'sign-fault-107': fault(107, 'INAPPROPRIATE_DATA'),
  'sign-fault-208': fault(208, 'EXPIRED_TRANSACTION'),
  'status-500': { kind: 'signed', transactionId: TRANSACTION.transactionId, signature: expect.anything() },
  'status-504': { kind: 'pending', transactionId: TRANSACTION.transactionId },
  'status-fault-208': fault(208, 'EXPIRED_TRANSACTION'),
  'profile-fault-105': fault(105, 'UNKNOWN_CLIENT'),
};

/** Serves a recording as it is, except that it repeats our AP_TransID unless `echo` is off. */
async function replay(name, { echo = true } = {}) {
  const recorded = recording(`rest-2024-${name}.json`);
  const service = await startService((message, response) => {
    const ours = Object.values(message)[0].AP_Info.AP_TransID;
    response.statusCode = name.includes('fault') ? 500 : 200;
    return echo ? recorded.replace(/(?<="AP_TransID": ")[^"]+/, ours) : recorded;
  });
  const msisdn = `+${/"MSISDN": "(\d+)"/.exec(recorded)?.[1] ?? REQUEST.msisdn.slice(1)}`;
  return name.startsWith('status')
    ? service.client().queryStatus({ ...TRANSACTION, msisdn })
    : service.client().requestSignature({ ...REQUEST, msisdn });
}

describeNeeding(['MID_REFERENCE_DIR'], "the client against Swisscom's files", () => {
  test.each(Object.entries(OUTCOMES))('reads the recording %s', async (name, outcome) => {
    expect(await replay(name)).toEqual(outcome);
  });

  test('leaves no recorded signature, status or fault answer untested', () => {
    const names = readdirSync(referenceFile('recordings')).flatMap(
      (file) => /^rest-2024-((?:sign|status|.*fault).*)\.json$/.exec(file)?.[1] ?? [],
    );
    expect(new Set(names)).toEqual(new Set(Object.keys(OUTCOMES)));
  });

  test.each([
    ['sign-sync-500', 'prod-2024-ec-sync.b64'],
    ['status-500', 'prod-2024-ec-status.b64'],
  ])('takes a signature that verifies from %s', async (name, file) => {
    const { signature } = await replay(name);
    expect(signature).toEqual(recordedSignature(file));
    expect(verdict({ signature, trust: swisscomRoot(4) }, RECORDED)).toBe(RECORDED.serialNumber);
  });

  test('refuses a genuine answer to an earlier request', async () => {
    expect(await replay('status-500', { echo: false })).toMatchObject({ kind: 'mismatch' });
  });

  test('sends only requests that the OpenAPI file allows', async () => {
    const service = await startService();
    const client = service.client();
    for (const language of LANGUAGES) await client.requestSignature({ ...REQUEST, language });
    await client.queryStatus(TRANSACTION);
    expect(service.requests.map(({ path, body }) => openApiErrors(path, 'request', body))).toEqual([
      [],
      [],
      [],
      [],
      [],
    ]);
  });
});
