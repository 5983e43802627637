import { codeOf, freshNumber, messageOf, setting, signatureOf, withProfile } from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { certificatesIn } from './signature-parts.js';

let simulator, provider, phone;
beforeAll(async () => ({ simulator, provider } = await runningSimulator({ autoActivation: true })));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

const ask = (...edits) => provider.profile(phone.number, ...edits);
const details = async (...edits) => messageOf(await ask(...edits)).Status.StatusDetail?.ProfileQueryExtension;
const asInTheGuide = (flags) => (message) =>
  Object.assign(message, { MajorVersion: '1', MinorVersion: '1', Params: undefined, ...flags });

describe('a profile query', () => {
  test('rings nobody, and gives the certificates that each method will sign with', async () => {
    const { Sim, App } = (await details()).Sscds;
    expect(phone).toMatchObject({ received: 0, profileQueries: 1 });
    for (const [device, profile] of [
      [Sim, 'STK-LoA4'],
      [App[0], 'Device-LoA4'],
    ]) {
      const chain = certificatesIn(signatureOf(await provider.signedBy(phone, withProfile(profile))));
      const [{ X509Certificate, X509SubjectName }] = device.MobileUserCertificate;
      const serial = phone.serialNumber.toLowerCase();
      expect(X509Certificate).toEqual(chain.map(({ raw }) => raw.toString('base64')));
      expect(X509SubjectName[0]).toBe(`cn=${serial}:pn,serialnumber=${serial}`);
    }
  });

  test('lists only the methods and profiles that the user has', async () => {
    phone.configure({ methods: 'app' });
    expect(Object.keys((await details()).Sscds)).toEqual(['App']);
    const profiles = messageOf(await ask()).SignatureProfile.map((uri) => uri.split('/').at(-1));
    expect(profiles).toEqual(['Any-LoA4', 'AuthProfile1', 'Device-LoA4']);
  });

  test.each([
    ['', undefined],
    ['rcstatus', { MobileUser: { RecoveryCodeCreated: true } }],
    ['sscds pinstatus', { Sscds: { Sim: { PinStatus: { Blocked: true } } } }],
    [
      'sscds carddetails',
      { Sscds: { Sim: { CardDetails: { Mcc: '000', Mnc: '00', Network: 'Unknown network' } } } },
    ],
  ])('with the Params %j tells no more than that', async (params, expected) => {
    phone.configure({ methods: 'sim', recoveryCode: true, network: '00000' });
    phone.blockPin();
    expect(await details(setting('Params', params))).toEqual(expected);
  });

  test("in version 1.1 is answered in the guide's shape", async () => {
    phone.configure({ methods: 'sim', recoveryCode: true });
    expect(await details(asInTheGuide())).toBeUndefined();
    const flags = { GetRecoveryCodeCreated: true, GetAutoActivation: 'true', GetCertificates: true };
    expect(await details(asInTheGuide(flags))).toEqual({
      RecoveryCodeCreated: true,
      AutoActivation: false,
      MobileUserCertificate: [{ X509Certificate: expect.any(Array), X509SubjectName: expect.any(Array) }],
    });
    phone.blockPin();
    expect(codeOf(await ask(asInTheGuide()))).toBe(402);
  });

  test.each([
    [{ Params: 'sscds everything' }, 101],
    [{ GetCertificates: true }, 101],
    [{ MajorVersion: '1', MinorVersion: '1' }, 101],
    [{ MinorVersion: '1' }, 108],
    [{ MobileUser: { MSISDN: '0791234567' } }, 101],
    [{ MobileUser: { MSISDN: '+41000092404' } }, 404],
    [{ AP_Info: { AP_ID: 'mid://someone-else', AP_TransID: 'A', Instant: '' } }, 104],
  ])('with %j gets fault %i', async (fields, code) => {
    expect(codeOf(await ask((message) => Object.assign(message, fields)))).toBe(code);
  });

  test.each([
    [{ state: 'no_mobile_id' }, 105],
    [{ state: 'suspended' }, 403],
    [{ state: 'not_activated', methods: 'app' }, 404],
    [{ state: 'certificate_expired' }, 422],
  ])('for a user with %j gets fault %i', async (options, code) => {
    phone.configure(options);
    expect(codeOf(await ask())).toBe(code);
  });
});

describe('auto activation', () => {
  beforeEach(() => phone.configure({ state: 'not_activated' }));

  test('is announced by the profile query, and happens once, on approval', async () => {
    const before = await details();
    expect(before).toMatchObject({
      MobileUser: { AutoActivation: true },
      Sscds: { Sim: { State: 'REGISTERED' } },
    });
    expect(before.Sscds.Sim).not.toHaveProperty('MobileUserCertificate');
    expect(codeOf(await provider.signedBy(phone))).toBe(500);
    await provider.signedBy(phone);
    expect(phone).toMatchObject({ activations: 1, setup: { state: 'active' } });
    expect((await details()).MobileUser).toEqual({ AutoActivation: false, RecoveryCodeCreated: false });
  });

  test('does not happen when the user cancels, nor through the App', async () => {
    expect(codeOf(await provider.sign(phone.number))).toBe(100);
    phone.cancel();
    expect(codeOf(await provider.sign(phone.number, withProfile('Device-LoA4')))).toBe(404);
    expect(phone).toMatchObject({ activations: 0, setup: { state: 'not_activated' } });
  });
});
