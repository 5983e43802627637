import { authority, commonName, name, SERIAL, serialNumber, user } from '../support/forge.js';
import { MSISDN, replaying, startService, statusAnswer, stopAll } from '../support/service.js';
import { soapAnswer } from '../support/soap.js';

afterEach(stopAll);

const OTHER = 'MIDCHE9999999999';
const base64 = ({ der }) => der.toString('base64');
const ca = authority('Issuing CA');
const own = user({ issuer: ca });
const other = user({ subject: name(serialNumber(OTHER)) });
const entry = (certificate, State) => ({ State, X509Certificate: [base64(certificate), base64(ca)] });
const device = (State, ...MobileUserCertificate) => ({ State, MobileUserCertificate });
const sim = device('ACTIVE', entry(own, 'ACTIVE'));
const withApp = (app) => ({ Sscds: { Sim: sim, App: [app] } });
const named = (subject) => ({ MobileUserCertificate: [{ X509SubjectName: [subject] }] });

async function profileWith(ProfileQueryExtension, Value = 100) {
  const Status = { StatusCode: { Value }, StatusDetail: { ProfileQueryExtension } };
  const service = await startService((message) => statusAnswer(message, Value, { Status }));
  return service.client().queryProfile({ msisdn: MSISDN });
}

describe("a profile's serial", () => {
  test.each([
    ['SIM and App agree', withApp(sim)],
    ['only an inactive certificate differs', withApp(device('ACTIVE', entry(other, 'INACTIVE')))],
    ['only an inactive App differs', withApp(device('INACTIVE', entry(other, 'ACTIVE')))],
    ["the guide's form lists the issuer apart", { MobileUserCertificate: [entry(own), entry(ca)] }],
    ['only the subject is given, in lower case', named(`cn=x:pn,serialnumber=${SERIAL.toLowerCase()}`)],
  ])('is known when %s', async (_, extension) => {
    expect((await profileWith(extension)).serialNumber).toBe(SERIAL);
  });

  test.each([
    ['SIM and App disagree', withApp(device('ACTIVE', entry(other, 'ACTIVE')))],
    [
      'an active certificate has none',
      withApp(device('ACTIVE', entry(user({ subject: name(commonName('X')) })))),
    ],
    ['an active certificate is damaged', withApp(device('ACTIVE', { X509Certificate: ['AQID'] }))],
    ['nothing is active', { Sscds: { Sim: device('ACTIVE', entry(own, 'INACTIVE')) } }],
    ['a state cannot be read', { Sscds: { Sim: device('ACTIVE', entry(own, ['INACTIVE', 'ACTIVE'])) } }],
    ['it is only part of a name', named(`cn=x\\,serialnumber=${SERIAL}`)],
  ])('is unknown when %s', async (_, extension) => {
    expect(await profileWith(extension)).toMatchObject({ kind: 'profile', serialNumber: undefined });
  });
});

describe('a profile', () => {
  test('leaves out the card details that the service does not know', async () => {
    const CardDetails = { Mcc: '000', Mnc: '00', Network: 'Unknown network' };
    expect((await profileWith({ Sscds: { Sim: { State: 'REGISTERED', CardDetails } } })).sim).toEqual({
      state: 'registered',
    });
  });

  test('is a fault with a status other than 100', async () => {
    expect(await profileWith(withApp(sim), 501)).toMatchObject({ kind: 'fault', code: 501 });
  });

  test("is read in today's SOAP form", async () => {
    const detail = `<ProfileQueryExtension><MobileUser RecoveryCodeCreated="true" AutoActivation="0"/><Sscds>
      <Sim><State>INACTIVE</State><PinStatus blocked="true"/>
        <CardDetails><MCC>228</MCC><MNC>02</MNC><Network>A &amp; B</Network></CardDetails></Sim>
      <App><State>ACTIVE</State><MobileUserCertificate State="ACTIVE" Algorithm="EC">
        <X509Certificate>${base64(own)}</X509Certificate><X509SubjectName>cn=x</X509SubjectName>
        <X509Certificate>${base64(ca)}</X509Certificate></MobileUserCertificate></App>
    </Sscds></ProfileQueryExtension>`;
    const client = await replaying(soapAnswer('Profile', 100, { detail }));
    expect(await client.queryProfile({ msisdn: MSISDN })).toMatchObject({
      serialNumber: SERIAL,
      recoveryCodeCreated: true,
      autoActivation: false,
      sim: { state: 'inactive', pinBlocked: true, mcc: '228', mnc: '02', network: 'A & B' },
      apps: [{ state: 'active' }],
      certificates: [{ method: 'app', algorithm: 'EC', active: true }],
    });
  });
});
