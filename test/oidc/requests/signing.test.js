import * as oidc from 'openid-client';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { verifySignature } from '../../../src/mobileid/pki/verify.ts';
import { clientKeys } from '../../support/client-keys.js';
import { useStack } from '../../support/stack.js';
import { below } from '../../support/visitor.js';

const stack = useStack();
const build = oidc.buildAuthorizationUrlWithPAR;
const bank = { name: 'Bank', allowDtbd: true, scopes: ['mid_cms'] };
let application;
beforeAll(async () => (application = await stack.addApplication({ id: 'bank', ...bank })));

const asking = (dtbd, more) => ({
  application,
  build,
  parameters: { scope: 'openid mid_cms', dtbd },
  ...more,
});

async function signed(number, options) {
  const { visitor, request, page } = await stack.begin(number, options);
  const phone = await stack.ringing(number, page);
  const shown = phone.request;
  phone.approve();
  return {
    visitor,
    shown,
    reference: page.reference,
    tokens: await request.finish((await visitor.outcome(page)).callback),
  };
}

async function serialThatSigned(tokens, text) {
  const signature = Buffer.from((await application.userinfo(tokens)).mid_cms_content, 'base64');
  return verifySignature(signature, { text, trust: loadTrust([stack.environment.MID_TRUST]), at: new Date() })
    .serialNumber;
}

test('each payment asks the phone afresh, and each token gives its own signature back', async () => {
  const number = await stack.addUser();
  const first = await signed(number, asking('Pay CHF 10 via #CLIENT#? (#SESSION#)'));
  const second = await signed(number, asking('Test: Pay $& <5> & more?', { visitor: first.visitor }));
  const texts = [
    `Test: Pay CHF 10 via Bank? (${first.reference})`,
    `Test: Pay $& <5> & more? Reference: ${second.reference}`,
  ];
  expect([first.shown.text, second.shown.text]).toEqual(texts);
  expect(await serialThatSigned(first.tokens, texts[0])).toBe(stack.phone(number).serialNumber);
  expect(await serialThatSigned(second.tokens, texts[1])).toBe(stack.phone(number).serialNumber);
});

test('with number matching, #SESSION# is the code to type, and the reference is added', async () => {
  const matching = await stack.addApplication({ id: 'matching', ...bank, numberMatching: true });
  const approval = JSON.stringify({ type: 'Payment', dtbd: [{ key: 'Type', value: '#SESSION#' }] });
  for (const dtbd of ['Type #SESSION# in the browser.', approval]) {
    const number = await stack.addUser();
    const { visitor, page } = await stack.begin(number, asking(dtbd, { application: matching }));
    const phone = await stack.ringing(number, page);
    const [, code] = /Type(?:: Test:)? (\d{4})\b/.exec(phone.request.text);
    expect(phone.request.text).toMatch(new RegExp(`Reference: ${page.reference}\\sCode: ${code}$`));
    phone.approve();
    const end = await visitor.outcome(await visitor.open(below(page, 'code'), { form: { code } }));
    expect(end.callback.searchParams.has('code')).toBe(true);
  }
});

test('a live sign-in serves neither a text nor a wish for the signature', async () => {
  const { visitor } = await signed(await stack.addUser(), asking('Pay?'));
  for (const parameters of [{ scope: 'openid', dtbd: 'Pay?' }, { scope: 'openid mid_cms' }]) {
    expect((await stack.arrive({ visitor, application, build, parameters })).page.html).toContain(
      'name="msisdn"',
    );
  }
});

test('a transaction approval goes to the App, with our prefix and reference in what is signed', async () => {
  const number = await stack.addUser();
  const dtbd = JSON.stringify({ type: 'Payment #SESSION#', dtbd: [{ key: 'Amount', value: 'CHF 10' }] });
  const { shown, reference, tokens } = await signed(number, asking(dtbd));
  expect(shown.approval.dtbd).toEqual([
    { key: 'Amount', value: 'Test: CHF 10' },
    { key: 'Reference', value: reference },
  ]);
  expect(tokens.claims().amr).toContain('mid_app');
  expect(await serialThatSigned(tokens, shown.approval)).toBe(stack.phone(number).serialNumber);
});

test('a signed request may carry the text, and the URL around it cannot change it', async () => {
  const keys = await clientKeys();
  const app = await stack.addApplication({ id: 'app', ...bank, public: true, jwks: keys.jwks });
  const tampered = async (config, parameters) =>
    `${await oidc.buildAuthorizationUrlWithJAR(config, parameters, keys.privateKey)}&dtbd=Other`;
  const { shown } = await signed(
    await stack.addUser(),
    asking('Pay?', { application: app, build: tampered }),
  );
  expect(shown.text).toMatch(/^Test: Pay\? /);
});

test('the text is refused in a plain URL, from a public client that only pushes it, and from a client not allowed it', async () => {
  const { page } = await stack.arrive(asking('Pay?', { build: undefined }));
  expect(page.callback.searchParams.get('error_description')).toContain('must come through PAR');
  const anyone = await stack.addApplication({ id: 'anyone', ...bank, public: true });
  await expect(anyone.begin({ scope: 'openid', dtbd: 'Pay?' }, build)).rejects.toMatchObject({
    error_description: expect.stringContaining('confidential'),
  });
  await expect(stack.application.begin({ dtbd: 'Pay?' }, build)).rejects.toMatchObject({
    error_description: 'this client may not use dtbd',
  });
});

test.each([
  ['x'.repeat(215), 'does not fit'],
  [`ç${'x'.repeat(95)}`, 'does not fit'],
  ['Pay \u202e01 FHC', 'invisible'],
  ['#CLIENT#SESSION#', 'overlapping'],
  ['{"type": "x"}', 'not a transaction approval'],
  ['{broken', 'starts like JSON'],
  [
    JSON.stringify({ type: 'x', dtbd: Array.from({ length: 20 }, () => ({ key: 'k', value: 'v' })) }),
    'does not fit',
  ],
])('bad text %# is refused, never cut', async (dtbd, cause) => {
  await expect(application.begin({ scope: 'openid', dtbd }, build)).rejects.toMatchObject({
    error: 'invalid_request',
    error_description: expect.stringContaining(cause),
  });
});
