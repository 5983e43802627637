import { X509Certificate } from 'node:crypto';
import { openApiErrors } from '../../support/openapi.js';
import { describeNeeding } from '../../support/prerequisites.js';
import { wsdlErrors, wsdlErrorsInReceipt } from '../../support/wsdl.js';
import { rsaKey, user } from '../support/forge.js';
import { MSISDN, RECEIPT, REQUEST, startService, stopAll, TRANSACTION } from '../support/service.js';

afterEach(stopAll);

const encryptFor = new X509Certificate(user({ key: rsaKey() }).der);
const sign = (changes) => (client) => client.requestSignature({ ...REQUEST, ...changes });
const receipt = (changes) => (client) => client.sendReceipt({ ...RECEIPT, ...changes });
const REQUESTS = [
  ['an asynchronous signature', sign()],
  ['a synchronous signature', sign({ mode: 'sync', profile: 'sim', language: 'fr' })],
  ['a text full of markup', sign({ text: `Bank: <a b="c">&amp; ']]>`, profile: 'any', language: 'it' })],
  ['geofencing', sign({ location: 'geofencing', profile: 'geofencing', language: 'en' })],
  ['subscriber info', sign({ location: 'subscriber_info' })],
  ['App2App', sign({ app2app: { redirectUri: 'https://app.test/?a=1&b=2' }, profile: 'app' })],
  ['an approval', sign({ text: { type: 'Pay', dtbd: [{ key: 'To', value: 'Bank: A & B' }] } })],
  ['a status query', (client) => client.queryStatus(TRANSACTION)],
  ['a profile query', (client) => client.queryProfile({ msisdn: MSISDN })],
  ['the heartbeat', (client) => client.heartbeat()],
];

async function sent(api, ask) {
  const service = await startService(() => '');
  await ask(service.client({ api, apPassword: `a"b<&'` }));
  return service.requests[0];
}

describeNeeding(['MID_REFERENCE_DIR'], "REST requests against Swisscom's OpenAPI file", () => {
  test.each([...REQUESTS, ['a receipt', receipt()], ['an encrypted receipt', receipt({ encryptFor })]])(
    '%s is valid',
    async (_, ask) => {
      const { path, body } = await sent('rest', ask);
      expect(openApiErrors(path, 'request', body)).toEqual([]);
    },
  );

  test('a receipt for the App lacks only the extension, which the documentation says to leave out', async () => {
    const { path, body } = await sent('rest', receipt({ acknowledge: false }));
    expect(openApiErrors(path, 'request', body)).toEqual([expect.stringContaining("'StatusDetail'")]);
  });
});

describeNeeding(['MID_REFERENCE_DIR', 'xmllint'], "SOAP requests against Swisscom's WSDL", () => {
  test.each([
    ...REQUESTS,
    ['a receipt for the App', receipt({ acknowledge: false })],
    ['an encrypted receipt', receipt({ acknowledge: false, encryptFor })],
  ])('%s is valid', async (_, ask) => {
    expect(wsdlErrors((await sent('soap', ask)).body)).toEqual([]);
  });

  test("a receipt with acknowledgement differs only in its extension's namespace, where it follows the guide", async () => {
    const { body } = await sent('soap', receipt());
    expect(wsdlErrorsInReceipt(body)).toEqual([]);
    expect(wsdlErrors(body.replaceAll('sco:ReceiptRequestExtension', 'mss:ReceiptRequestExtension'))).toEqual(
      [],
    );
  });

  test.each([
    ['asynchClientServer', 'asynch'],
    ['mss:MSS_SignatureReq', 'mss:MSS_SignReq'],
    ['fi:UserLang', 'mss:UserLang'],
  ])('the validator notices when %s becomes %s', async (right, wrong) => {
    const { body } = await sent('soap', sign());
    expect(wsdlErrors(body.replaceAll(right, wrong)).join()).toContain('validity error');
  });
});
