import { readdirSync } from 'node:fs';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { verdict } from './support/forge.js';
import { RECORDED, recordedSignature, recording, swisscomRoot } from './support/recordings.js';
import {
  MSISDN,
  RECEIPT,
  replaying,
  REQUEST,
  startService,
  stopAll,
  TRANSACTION,
} from './support/service.js';

afterEach(stopAll);

const { transactionId } = TRANSACTION;
const { serialNumber } = RECORDED;
const serverTime = expect.anything();
const signature = expect.anything();
const fault = (code, name) => ({
  kind: 'fault',
  code,
  name,
  detail: expect.stringMatching(/\w/),
  serverTime,
});
const inSwitzerland = (timestamp) => ({
  kind: 'located',
  country: 'CH',
  accuracy: 105,
  deviceConfidence: 0.9,
  locationConfidence: 0.9,
  timestamp,
});

const OUTCOMES = {
  'rest-2024-sign-async-100.json': {
    kind: 'pending',
    transactionId: 'HEhm82c1',
    method: 'sim',
    serverTime: new Date('2024-07-02T08:04:15.552Z'),
  },
  'rest-2024-sign-sync-500.json': {
    kind: 'signed',
    transactionId: 'HEhm77lu',
    method: 'sim',
    signature,
    location: inSwitzerland('2024-07-02T08:53:10.537+02:00'),
    serverTime,
  },
  'rest-2024-sign-fault-105.json': fault(105, 'UNKNOWN_CLIENT'),
  'rest-2024-sign-fault-107.json': fault(107, 'INAPPROPRIATE_DATA'),
  'rest-2024-sign-fault-208.json': fault(208, 'EXPIRED_TRANSACTION'),
  'rest-2024-status-500.json': {
    kind: 'signed',
    transactionId,
    signature,
    location: inSwitzerland('2024-07-02T10:04:25.998+02:00'),
    serverTime,
  },
  'rest-2024-status-504.json': { kind: 'pending', transactionId, serverTime },
  'rest-2024-status-fault-208.json': fault(208, 'EXPIRED_TRANSACTION'),
  'rest-2024-receipt-100.json': { kind: 'receipt', response: 'sent' },
  'rest-2024-receipt-sync-ok.json': { kind: 'receipt', response: 'ok' },
  'rest-2024-receipt-sync-cancel.json': { kind: 'receipt', response: 'cancel' },
  'rest-2024-profile-fault-105.json': fault(105, 'UNKNOWN_CLIENT'),
  'rest-2024-profile-100.json': {
    kind: 'profile',
    profiles: expect.arrayContaining(['http://mid.swisscom.ch/Any-LoA4']),
    methods: ['sim'],
    serialNumber,
    recoveryCodeCreated: false,
    autoActivation: false,
    sim: { state: 'active', pinBlocked: false, mcc: '228', mnc: '01', network: 'Swisscom' },
    apps: [],
    certificates: [{ method: 'sim', active: true, algorithm: 'EC', serialNumber, x509: expect.anything() }],
    serverTime,
  },
  'soap-2015-fault-404-portalurl.xml': {
    ...fault(404, 'NO_KEY_FOUND'),
    portalUrl: 'http://mobileid.ch?msisdn=41000092404',
  },
  'more/soap-2015-fault-404-two-details.xml': {
    ...fault(404, 'NO_KEY_FOUND'),
    detail: expect.stringMatching(/^Mobile user account has state REGISTERED \| Fault received from/),
  },
  'more/soap-2021-profile.xml': expect.objectContaining({
    kind: 'profile',
    methods: ['sim'],
    recoveryCodeCreated: true,
    autoActivation: false,
    sim: { state: 'active', pinBlocked: false },
  }),
  'soap-2021-async-signature.xml': {
    kind: 'pending',
    transactionId: 'CAFE_BABE',
    serverTime: new Date('2021-03-04T08:04:44.037Z'),
  },
  'soap-2021-status-outstanding.xml': { kind: 'pending', transactionId, serverTime },
  'soap-2021-status-signature.xml': {
    kind: 'signed',
    transactionId,
    signature,
    location: {
      kind: 'located',
      country: 'RO',
      accuracy: 10,
      deviceConfidence: 0.5,
      locationConfidence: 1,
      timestamp: '2021-01-01T11:00:00.000+01:00',
    },
    serverTime,
  },
};

async function replay(name) {
  const recorded = recording(name);
  const client = await replaying(recorded);
  const msisdn = `+${/MSISDN(?:": "|>)(\d+)/.exec(recorded)?.[1] ?? MSISDN.slice(1)}`;
  if (name.includes('status')) return client.queryStatus({ transactionId, msisdn });
  if (name.includes('receipt')) return client.sendReceipt({ ...RECEIPT, acknowledge: name.includes('sync') });
  if (name.includes('profile')) return client.queryProfile({ msisdn });
  return client.requestSignature({ ...REQUEST, msisdn });
}

describeNeeding(['MID_REFERENCE_DIR'], "the client against Swisscom's recordings", () => {
  test.each(Object.entries(OUTCOMES))('reads %s', async (name, outcome) => {
    expect(await replay(name)).toEqual(outcome);
  });

  test('leaves no recorded answer untested', () => {
    const names = readdirSync(referenceFile('recordings'), { recursive: true }).filter((name) =>
      /\.(?:json|xml)$/.test(name),
    );
    expect(new Set(names)).toEqual(new Set(Object.keys(OUTCOMES)));
  });

  test.each([
    ['rest-2024-sign-sync-500.json', 'prod-2024-ec-sync.b64'],
    ['rest-2024-status-500.json', 'prod-2024-ec-status.b64'],
  ])('takes a signature that verifies from %s', async (name, file) => {
    const signed = await replay(name);
    expect(signed.signature).toEqual(recordedSignature(file));
    expect(verdict({ ...signed, trust: swisscomRoot(4) }, RECORDED)).toBe(serialNumber);
  });

  test.each([
    ['rest', 'rest-2024-status-500.json', 'queryStatus'],
    ['rest', 'rest-2024-receipt-sync-ok.json', 'sendReceipt'],
    ['rest', 'rest-2024-profile-100.json', 'queryProfile'],
    ['soap', 'soap-2021-status-signature.xml', 'queryStatus'],
  ])('refuses a genuine %s answer to an earlier request: %s', async (api, name, operation) => {
    const service = await startService(() => recording(name));
    expect(await service.client({ api })[operation](RECEIPT)).toEqual({
      kind: 'mismatch',
      detail: expect.stringContaining('AP_TransID'),
    });
  });
});
