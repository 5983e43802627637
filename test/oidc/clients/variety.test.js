import { boolean, constant, constantFrom, record, sample, subarray } from 'fast-check';
import { CONSOLE_CLIENT_ID } from '../../../src/directory/clients/clients.ts';
import { clientOptions } from '../../../src/directory/clients/client-options.ts';
import { clientKeys } from '../../support/client-keys.js';
import { askToSignOut, confirmSignOut } from '../../support/logout.js';
import { useStack } from '../../support/stack.js';

const stack = useStack();
let visitor;
beforeAll(async () => ({ visitor } = await stack.signIn(await stack.addUser())));

const returnsTo = async (application, redirect_uri) =>
  (
    await stack.arrive({ visitor, application, parameters: { redirect_uri } })
  ).page.callback?.searchParams.has('code') ?? false;

describe('a redirect to loopback', () => {
  const redirectUris = [
    'http://localhost',
    'http://127.0.0.1:8000/done',
    'http://[::1]/done?a=1',
    'https://localhost:5001/',
  ];
  let tool, server;
  beforeAll(async () => {
    tool = await stack.addApplication({
      id: 'tool',
      public: true,
      redirectUris,
      postLogoutRedirectUris: redirectUris,
    });
    server = await stack.addApplication({ id: 'server', redirectUris });
  });

  test.each([
    'http://localhost:50123',
    'http://localhost:50123/',
    'http://127.0.0.1:1/done',
    'http://127.0.0.1/done',
    'http://[::1]:65535/done?a=1',
  ])('at %s is open to a public client only', async (uri) =>
    expect([await returnsTo(tool, uri), await returnsTo(server, uri)]).toEqual([true, false]),
  );

  test.each([
    'http://localhost:50123/other',
    'http://localhost:50123/?a=1',
    'http://localhost:50123/done',
    'http://localhost:99999',
    'http://localhost:1@elsewhere.example',
    'http://localhost:1.elsewhere.example/',
    'http://localhost.elsewhere.example:1/',
    'http://127.0.0.1:1/done#here',
    'http://127.0.0.1:1/other/../done',
    'http://127.0.0.2:8000/done',
    'https://localhost:5002/',
  ])('at %s is refused', async (uri) => expect(await returnsTo(tool, uri)).toBe(false));

  test('on another port gives tokens, also to a page there, and can follow a logout', async () => {
    const parameters = { redirect_uri: 'http://127.0.0.1:9/done' };
    const login = await stack.signIn(await stack.addUser(), { application: tool, parameters });
    const headers = { origin: 'http://127.0.0.1:9', authorization: `Bearer ${login.tokens.access_token}` };
    expect((await fetch(`${stack.issuer}/me`, { headers })).headers.get('access-control-allow-origin')).toBe(
      headers.origin,
    );
    const page = await askToSignOut(login.visitor, tool, {
      post_logout_redirect_uri: parameters.redirect_uri,
    });
    expect((await confirmSignOut(login.visitor, page)).callback.href).toBe(parameters.redirect_uri);
  });

  test("on another port is not open to the console's client", async () => {
    const opens = async (redirect_uri) =>
      (await stack.arrive({ parameters: { client_id: CONSOLE_CLIENT_ID, scope: 'openid', redirect_uri } }))
        .page.status;
    expect([
      await opens(`${stack.issuer}/admin/callback`),
      await opens('http://127.0.0.1:9/admin/callback'),
    ]).toEqual([200, 400]);
  });
});

test('whatever mix of options the directory accepts, each of its addresses gets a code', async () => {
  const { jwks } = await clientKeys();
  const [key] = JSON.parse(jwks).keys;
  const uris = subarray(
    [
      'com.example.app:/callback',
      'msauth.com.example.app://auth',
      'https://localhost:5001/signin',
      'https://127.0.0.1/',
      'http://app.localhost:3000/',
      'http://127.0.0.2/',
      'HTTPS://App.Example/Grüezi?x=ü',
      'https://under_score.example:8443',
    ],
    { minLength: 1, maxLength: 3 },
  );
  const mixes = record(
    {
      redirectUris: uris,
      public: boolean(),
      postLogoutRedirectUris: uris,
      pairwise: constant(true),
      deviceFlow: constant(true),
      scopes: constantFrom([], ['offline_access']),
      ciba: constantFrom('poll', 'ping'),
      cibaNotificationUri: constant('http://localhost:9/ping'),
      backchannelLogoutUri: constantFrom('http://intranet/logout', 'HTTPS://Bücher.example'),
      jwks: constantFrom(
        jwks,
        ...[[key, key], [{ ...key, kid: 7 }], [{ ...key, use: '' }], [{ ...key, x5c: 'no' }]].map((keys) =>
          JSON.stringify({ keys }),
        ),
      ),
      idTokenAlg: constantFrom('PS256', 'ES256'),
    },
    { requiredKeys: ['redirectUris', 'public'] },
  );
  const accepted = sample(mixes, { seed: 1, numRuns: 300 }).filter(
    (mix) => clientOptions.safeParse({ name: 'Mix', ...mix }).success,
  );
  const locked = [];
  for (const [index, mix] of accepted.slice(0, 50).entries()) {
    const application = await stack.addApplication({ id: `mix${index}`, ...mix });
    for (const redirect_uri of mix.redirectUris) {
      const { page } = await stack.arrive({
        visitor,
        application,
        parameters: { redirect_uri, scope: 'openid' },
      });
      if (!page.callback?.searchParams.has('code'))
        locked.push([mix, page.callback?.search ?? /lang="en">(\w+:[^<]*)/.exec(page.html)?.[1]]);
    }
  }
  expect([accepted.length >= 50, locked]).toEqual([true, []]);
});

// On Node 20, `URL.canParse` refuses such a host once its caller has been optimised.
test('a host with an umlaut is accepted however often it is read', () => {
  const options = { name: 'Books', redirectUris: Array(10).fill('https://bücher.example/') };
  const readings = Array.from({ length: 5000 }, () => clientOptions.safeParse(options).success);
  expect(readings.indexOf(false)).toBe(-1);
});

describe('a secret in Basic', () => {
  const post = (path, credentials) =>
    fetch(`${stack.issuer}/token/${path}`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(credentials)}` },
      body: new URLSearchParams({ token: 'none' }),
    });
  const statusFor = async (credentials) => (await post('introspection', credentials)).status;

  test.each([...['a+b/c=', '100%', '%41 b', '%0A%C3%A4', ' a:b&c '].entries()])(
    'number %i, %j, works encoded or not',
    async (index, secret) => {
      const id = `basic@${index}`;
      await stack.addApplication({ id, secret, redirectUris: ['https://basic.example/'] });
      const encoded = new URLSearchParams({ [id]: secret }).toString().replace('=', ':');
      expect(await Promise.all([`${id}:${secret}`, encoded, `${id}:${secret}+`].map(statusFor))).toEqual([
        200, 200, 401,
      ]);
    },
  );

  test("gets revocation's empty answer without a content type", async () => {
    const response = await post('revocation', `shop:${stack.application.secret}`);
    expect([response.status, response.headers.get('content-type'), await response.text()]).toEqual([
      200,
      null,
      '',
    ]);
  });
});
