import {
  faultAnswer,
  MSISDN,
  pending,
  REQUEST,
  startService,
  statusAnswer,
  stopAll,
  TRANSACTION,
} from './support/service.js';

afterEach(stopAll);

const serverTime = expect.anything();

const SIGNED = { MSS_Signature: { Base64Signature: 'AQID\r\nBA==' } };
const UNREADABLE = { kind: 'unavailable', cause: 'unreadable' };

const signing = async (answer) => (await startService(answer)).client().requestSignature(REQUEST);
const polling = async (answer) => (await startService(answer)).client().queryStatus(TRANSACTION);
const status = (code, changes) => (message) => statusAnswer(message, code, changes);

describe('requests', () => {
  test('ask for an asynchronous signature in the language of the text', async () => {
    const service = await startService();
    const Instant = '2030-06-01T12:00:00.000Z';
    await service.client({ apPassword: 'secret', clock: () => new Date(Instant) }).requestSignature(REQUEST);
    expect(service.requests).toMatchObject([
      {
        method: 'POST',
        path: '/rest/service/sign',
        headers: { 'content-type': 'application/json;charset=UTF-8', accept: 'application/json' },
      },
    ]);
    expect(service.requests[0].body.MSS_SignatureReq).toMatchObject({
      AP_Info: { AP_ID: 'mid://provider.test', AP_PWD: 'secret', Instant },
      MSSP_Info: { MSSP_ID: { URI: 'http://mid.swisscom.ch/' } },
      MessagingMode: 'asynch',
      TimeOut: '80',
      MobileUser: { MSISDN },
      SignatureProfile: 'http://mid.swisscom.ch/MID/v1/AuthProfile1',
      DataToBeSigned: { Data: REQUEST.text, Encoding: 'UTF-8', MimeType: 'text/plain' },
      AdditionalServices: [{ UserLang: { Value: 'DE' } }],
    });
  });

  test('name the transaction in a status query, and carry a filler when no password is set', async () => {
    const service = await startService();
    await service.client().queryStatus(TRANSACTION);
    const MSS_StatusReq = { MSSP_TransID: 'h4711', AP_Info: { AP_PWD: expect.stringMatching(/./) } };
    expect(service.requests).toMatchObject([{ path: '/rest/service/status', body: { MSS_StatusReq } }]);
  });

  test('each have a new AP_TransID that is an XML NCName', async () => {
    const service = await startService();
    const client = service.client();
    for (let count = 0; count < 20; count++) await client.queryStatus(TRANSACTION);
    const ids = service.requests.map(({ body }) => body.MSS_StatusReq.AP_Info.AP_TransID);
    expect(new Set(ids).size).toBe(20);
    for (const id of ids) expect(id).toMatch(/^[A-Za-z_][\w.-]*$/);
  });
});

describe.each([
  ['a signature request', signing],
  ['a status query', polling],
])('the answer to %s', (_operation, ask) => {
  test.each([100, 504])('is pending with status %i, even if it holds a signature', async (code) => {
    expect(await ask(status(code, SIGNED))).toEqual({ kind: 'pending', transactionId: 'h4711', serverTime });
  });

  test.each([500, 502])('is signed with status %i', async (code) => {
    const signature = Buffer.of(1, 2, 3, 4);
    expect(await ask(status(code, SIGNED))).toEqual({
      kind: 'signed',
      transactionId: 'h4711',
      signature,
      serverTime,
    });
  });

  test.each([
    [501, 'REVOKED_CERTIFICATE'],
    [503, 'INVALID_SIGNATURE'],
    [505, 'UNKNOWN'],
  ])('is a fault with status %i, even if it holds a signature', async (code, name) => {
    expect(await ask(status(code, SIGNED))).toEqual({
      kind: 'fault',
      code,
      name,
      detail: 'MESSAGE',
      serverTime,
    });
  });

  test.each([
    ['another AP_TransID', { AP_Info: { AP_TransID: 'other' } }],
    ['no AP_TransID', { AP_Info: undefined }],
    ['another number', { MobileUser: { MSISDN: '41700092502' } }],
    ['only the end of our number', { MobileUser: { MSISDN: '700092501' } }],
    ['no number', { MobileUser: undefined }],
  ])('is a mismatch with %s', async (_, changes) => {
    expect(await ask(status(500, { ...SIGNED, ...changes }))).toMatchObject({ kind: 'mismatch' });
    expect(await ask(status(504, changes))).toMatchObject({ kind: 'mismatch' });
  });

  test.each([
    ['a plus before the number', { MobileUser: { MSISDN } }],
    ['the number as a bare string', { MobileUser: MSISDN }],
    ['the number as a bare number', { MobileUser: 41_700_092_501 }],
    ['the status as a number', { Status: { StatusCode: { Value: 504 } } }],
    ['another version and new fields', { MinorVersion: '9', Novelty: [], MSS_Signature: null }],
  ])('is read with %s', async (_, changes) => {
    expect(await ask(status(504, changes))).toMatchObject({ kind: 'pending' });
  });

  test.each([
    ['is empty', () => ''],
    ['is a web page', () => '<html>Bad gateway</html>'],
    ['is cut off', (message) => JSON.stringify(pending(message)).slice(0, -1)],
    ['is null', () => 'null'],
    ['is other JSON', () => ({ message: 'Forbidden' })],
    ['has no status', status(504, { Status: undefined })],
    ['has a status that is no number', status('500 or so', SIGNED)],
    ['is signed without a signature', status(500)],
    ['has a signature that is not base64', status(500, { MSS_Signature: { Base64Signature: 'AQID...' } })],
    [
      'has a fault without a code beside a signature',
      (message) => JSON.stringify({ ...statusAnswer(message, 500, SIGNED), Fault: {} }),
    ],
    [
      'belongs to the other operation',
      ({ MSS_SignatureReq, MSS_StatusReq }) =>
        pending(MSS_StatusReq ? { MSS_SignatureReq: MSS_StatusReq } : { MSS_StatusReq: MSS_SignatureReq }),
    ],
  ])('is unreadable when it %s', async (_, answer) => {
    expect(await ask(answer)).toMatchObject(UNREADABLE);
  });

  test('is unreadable when a signature comes with an HTTP error', async () => {
    const answer = (message, response) => {
      response.statusCode = 503;
      return statusAnswer(message, 500, SIGNED);
    };
    expect(await ask(answer)).toMatchObject({ ...UNREADABLE, detail: expect.stringContaining('HTTP 503') });
  });

  test('is a fault when it holds both a fault and a signature', async () => {
    const both = (message) =>
      JSON.stringify({ ...statusAnswer(message, 500, SIGNED), ...faultAnswer('_401') });
    expect(await ask(both)).toMatchObject({ kind: 'fault', code: 401 });
  });

  test('is read despite a byte-order mark', async () => {
    expect(await ask((message) => `\ufeff${JSON.stringify(pending(message))}`)).toMatchObject({
      kind: 'pending',
    });
  });
});

describe("Swisscom's transaction id", () => {
  test.each([undefined, '', 'h\0', 'h'.repeat(200)])(
    'is required in an acknowledgement (%#)',
    async (MSSP_TransID) => {
      expect(await signing(status(100, { MSSP_TransID }))).toMatchObject(UNREADABLE);
    },
  );

  test('must be ours if a status answer names it', async () => {
    expect(await polling(status(500, { ...SIGNED, MSSP_TransID: 'h4711' }))).toMatchObject({
      kind: 'signed',
    });
    expect(await polling(status(500, { ...SIGNED, MSSP_TransID: 'h4712' }))).toMatchObject({
      kind: 'mismatch',
    });
  });
});

describe('a fault', () => {
  test.each([
    [101, 'WRONG_PARAM'],
    [102, 'MISSING_PARAM'],
    [103, 'WRONG_DATA_LENGTH'],
    [104, 'UNAUTHORIZED_ACCESS'],
    [105, 'UNKNOWN_CLIENT'],
    [107, 'INAPPROPRIATE_DATA'],
    [108, 'INCOMPATIBLE_INTERFACE'],
    [109, 'UNSUPPORTED_PROFILE'],
    [208, 'EXPIRED_TRANSACTION'],
    [209, 'OTA_ERROR'],
    [401, 'USER_CANCEL'],
    [402, 'PIN_NR_BLOCKED'],
    [403, 'CARD_BLOCKED'],
    [404, 'NO_KEY_FOUND'],
    [406, 'PB_SIGNATURE_PROCESS'],
    [422, 'NO_CERT_FOUND'],
    [900, 'INTERNAL_ERROR'],
    [780, 'UNKNOWN'],
    [500, 'UNKNOWN'],
    [504, 'UNKNOWN'],
  ])('%i is %s, by its number alone', async (code, name) => {
    expect(await signing(() => faultAnswer(`_${code}`))).toEqual({
      kind: 'fault',
      code,
      name,
      detail: 'The detail',
      serverTime,
    });
  });

  test.each(['mss:_401', 'mss:401', '401', 401])('is read with its code written %j', async (value) => {
    expect(await polling(() => faultAnswer(value))).toMatchObject({ code: 401, name: 'USER_CANCEL' });
  });

  test('has a detail that is safe to log', async () => {
    const { detail } = await signing(() =>
      faultAnswer('_900', { Detail: `a\r\nb\u001b${'c'.repeat(5000)}` }),
    );
    expect(detail).toMatch(/^a b c{200,400}\.\.\.$/);
  });

  test.each([
    ['https://portal.test/?a=1&b=2', 'https://portal.test/?a=1&b=2'],
    ['\n  http://portal.test?a=1&amp;b=2&#38;c=3\n', 'http://portal.test?a=1&b=2&c=3'],
    ['javascript:alert(1)//https://portal.test', undefined],
    ['//portal.test', undefined],
    ['https://[broken', undefined],
    ['https://portal.test/\u202e', undefined],
    [42, undefined],
  ])('with the portal link %j offers %j', async (PortalUrl, offered) => {
    const outcome = await signing(() => faultAnswer('_402', { UserAssistance: [{ PortalUrl }] }));
    expect([outcome.code, outcome.portalUrl]).toEqual([402, offered]);
  });

  test('offers a portal link that is not in a list', async () => {
    const UserAssistance = { PortalUrl: 'https://portal.test/' };
    expect(await signing(() => faultAnswer('_404', { UserAssistance }))).toMatchObject({
      portalUrl: 'https://portal.test/',
    });
  });
});
