import { waitFor } from '../../support/wait-for.js';
import {
  faultAnswer,
  pending,
  RECEIPT,
  REQUEST,
  startService,
  statusAnswer,
  stopAll,
  TRANSACTION,
} from '../support/service.js';

afterEach(stopAll);

const answering = async (answer) => (await startService(answer)).client();
const signing = async (code, changes) =>
  (await answering((message) => statusAnswer(message, code, changes))).requestSignature(REQUEST);
const service = (name, response) => ({ Description: `http://mid.swisscom.ch/as#${name}`, ...response });
const geofencing = (Geofencing) => service('geofencing', { Geofencing });
const network = (...values) =>
  service('subscriberInfo', { SubscriberInfo: { Details: values.map((value) => ({ id: '1901', value })) } });
const locationOf = async (...ServiceResponses) =>
  (await signing(500, { MSS_Signature: { Base64Signature: 'AQID' }, ServiceResponses })).location;

describe('a signature profile', () => {
  test.each([
    ['default', 'MID/v1/AuthProfile1', '80', undefined],
    ['any', 'Any-LoA4', '80', undefined],
    ['sim', 'STK-LoA4', '80', 'sim'],
    ['app', 'Device-LoA4', '40', 'app'],
    ['geofencing', 'Any-Geofencing-LoA4', '80', undefined],
  ])(
    '%s is sent as %s with %s seconds, and in an answer means %s',
    async (profile, path, TimeOut, method) => {
      const SignatureProfile = `http://mid.swisscom.ch/${path}`;
      const { client, requests } = await startService((message) =>
        statusAnswer(message, 100, { SignatureProfile }),
      );
      expect((await client().requestSignature({ ...REQUEST, profile })).method).toBe(method);
      expect(requests[0].body.MSS_SignatureReq).toMatchObject({ SignatureProfile, TimeOut });
    },
  );

  test('that we asked for is no proof of the method', async () => {
    const outcome = await (await answering(pending)).requestSignature({ ...REQUEST, profile: 'sim' });
    expect(outcome).toMatchObject({ kind: 'pending', method: undefined });
  });
});

describe('a location', () => {
  test.each([
    [100, 'feature_off'],
    [101, 'no_fix'],
    [102, 'permission_needed'],
    [103, 'permission_needed'],
    [104, 'restricted'],
    [105, 'services_off'],
    [106, 'airplane_mode'],
    [120, 'unknown'],
    [122, 'provider_not_authorised'],
    [123, 'not_swisscom_sim'],
    [200, 'no_fix'],
    [201, 'app_outdated'],
  ])('with error %i failed as %s, even beside a country', async (code, cause) => {
    expect(await locationOf(geofencing({ ErrorCode: String(code), Country: 'CH' }))).toEqual({
      kind: 'failed',
      cause,
      code,
    });
  });

  test.each([
    ['an error code that cannot be read', [geofencing({ ErrorCode: {}, Country: 'CH' })]],
    ['no country', [geofencing({ LocationConfidence: '1.0' })]],
    ['a country that is no code', [geofencing({ Country: 'Switzerland' })]],
    ['no content', [geofencing(null)]],
    ['two answers', [geofencing({ Country: 'CH' }), network('26201')]],
    ['two networks', [network('22801', '26201')]],
    ['a network shared by countries', [network('34001')]],
    ['a satellite network', [network('90112')]],
    ['a network that is too short', [network('228')]],
  ])('failed with %s', async (_, responses) => {
    expect(await locationOf(...responses)).toEqual({ kind: 'failed', cause: 'unknown' });
  });

  test.each(['1.1', '-1', '', 'NaN', '0,9'])(
    'has no confidence when it is %j',
    async (LocationConfidence) => {
      expect(await locationOf(geofencing({ Country: 'ch', LocationConfidence }))).toEqual({
        kind: 'located',
        country: 'CH',
      });
    },
  );

  test.each([
    ['22801', 'CH'],
    ['29501', 'LI'],
    ['26200', 'DE'],
    ['310260', 'US'],
  ])('in the network %s is %s, without confidences', async (value, country) => {
    expect(await locationOf(network(value))).toEqual({ kind: 'located', country });
  });

  test('is missing when the answer has none', async () => {
    expect(await locationOf()).toBeUndefined();
  });
});

describe('the link to the App', () => {
  test.each([
    ['mobileid://auth?a=b%3A&c=d', 'mobileid://auth?a=b%3A&c=d'],
    [' https://app.test/open\n', 'https://app.test/open'],
    ['javascript://%0aalert(1)', undefined],
    ['data:text/html,hello', undefined],
    ['http://app.test/', undefined],
    ['mobileid://auth?a=b\nc', undefined],
  ])('%j is offered as %j', async (AuthUri, appUrl) => {
    const outcome = await signing(100, { ServiceResponses: [service('app2app', { App2App: { AuthUri } })] });
    expect(outcome).toMatchObject({ kind: 'pending', appUrl });
  });
});

describe('the heartbeat', () => {
  test('is the request of guide 8.3, and tells the time', async () => {
    const { client, requests } = await startService((_, response) => {
      response.setHeader('date', 'Tue, 02 Jul 2024 08:00:00 GMT');
      return faultAnswer('_101', { Detail: 'Illegal msisdn' });
    });
    expect(await client().heartbeat()).toEqual({
      kind: 'alive',
      serverTime: new Date('2024-07-02T08:00:00Z'),
    });
    expect(requests[0].body.MSS_SignatureReq).toMatchObject({
      MobileUser: { MSISDN: '+41000000000' },
      DataToBeSigned: { Data: 'Heartbeat' },
      MessagingMode: 'synch',
    });
  });

  test("has a TimeOut that Swisscom's own client would send", async () => {
    const client = await answering(({ MSS_SignatureReq: { TimeOut } }) =>
      faultAnswer('_101', { Detail: TimeOut < 15 || TimeOut > 300 ? 'Invalid timeout' : 'Illegal msisdn' }),
    );
    expect((await client.heartbeat()).kind).toBe('alive');
  });

  test.each([[['Passed on', 'Illegal msisdn']], [['Illegal msisdn', 'Passed on']]])(
    'is alive with the details %j',
    async (Detail) => {
      expect((await (await answering(() => faultAnswer('_101', { Detail }))).heartbeat()).kind).toBe('alive');
    },
  );

  test.each([
    ['a skewed clock', () => faultAnswer('_101', { Detail: 'AP Instant is too far' }), 'fault'],
    ['another fault', () => faultAnswer('_900', { Detail: 'Illegal msisdn' }), 'fault'],
    ['an acknowledgement', pending, 'unavailable'],
  ])('is not alive with %s', async (_, answer, kind) => {
    expect(await (await answering(answer)).heartbeat()).toMatchObject({ kind });
  });
});

describe('waiting for the person', () => {
  test('outlasts the time-out of other requests, in a synchronous signature and a receipt', async () => {
    const { promise: released, resolve: release } = withResolvers();
    const { client } = await startService(async (message) => released.then(() => statusAnswer(message, 100)));
    const impatient = client({ socketTimeoutMs: 20 });
    const waiting = [
      impatient.requestSignature({ ...REQUEST, mode: 'sync' }),
      impatient.sendReceipt(RECEIPT),
    ];
    expect(await impatient.queryStatus(TRANSACTION)).toMatchObject({ cause: 'timeout' });
    release();
    expect(await Promise.all(waiting)).toMatchObject([{ kind: 'pending' }, { kind: 'receipt' }]);
  });

  test.each(['requestSignature', 'sendReceipt'])(
    'in %s ends with an abort, and hangs up',
    async (operation) => {
      const { client, requests, sockets } = await startService(() => undefined);
      const abort = new AbortController();
      const waiting = client()[operation]({ ...RECEIPT, mode: 'sync', signal: abort.signal });
      await waitFor(() => requests.length > 0);
      abort.abort();
      expect(await waiting).toMatchObject({ kind: 'unavailable', cause: 'aborted' });
      await waitFor(() => sockets[0].destroyed);
    },
  );

  test('does not begin after an abort', async () => {
    const { client, sockets } = await startService();
    expect(await client().requestSignature({ ...REQUEST, signal: AbortSignal.abort() })).toMatchObject({
      cause: 'aborted',
    });
    expect(sockets).toEqual([]);
  });
});

function withResolvers() {
  let resolve;
  return { promise: new Promise((done) => (resolve = done)), resolve };
}
