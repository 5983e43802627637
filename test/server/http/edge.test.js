import { useStack } from '../../support/stack.js';

const forged = { host: 'evil.example', 'x-forwarded-host': 'evil.example', 'x-forwarded-proto': 'http' };

async function auditedAddress(stack, forwardedFor) {
  const number = await stack.addUser();
  await stack.signIn(number, { visitor: stack.visitor({ 'x-forwarded-for': forwardedFor }) });
  return (await stack.loginRecords(number))[0].address;
}

describe('with an https issuer that has a path, behind a trusted proxy', () => {
  const stack = useStack(() => ({
    settings: { ISSUER: 'https://login.example/id', TRUST_PROXY: '127.0.0.1, 10.0.0.0/8' },
  }));

  test('a login works, with cookies that are Secure, HttpOnly and kept to that path', async () => {
    const { claims, visitor } = await stack.signIn(await stack.addUser());
    const { cookies } = await visitor.jar.serialize();
    expect(claims.iss).toBe('https://login.example/id');
    expect(cookies.map(({ key }) => key)).toContain('mid_session');
    expect(
      cookies.filter(({ secure, httpOnly, path }) => !secure || !httpOnly || !path.startsWith('/id')),
    ).toEqual([]);
  });

  test('no header changes a URL', async () => {
    const { html } = await stack.visitor(forged).request(`${stack.issuer}/.well-known/openid-configuration`);
    expect(JSON.parse(html).token_endpoint).toBe('https://login.example/id/token');
    expect(html).not.toContain('evil');
  });

  test.each(['/jwks', '/idx/jwks'])('%s lies outside the issuer', async (path) => {
    expect((await fetch(`${stack.address}${path}`)).status).toBe(404);
  });

  test.each([
    ['198.51.100.1, 203.0.113.9, 10.1.2.3', '203.0.113.9'],
    ['203.0.113.9:4711', '203.0.113.9'],
    ['[2001:db8::7]:4711', '2001:db8::7'],
    ['fe80::7%any-text', 'fe80::7'],
    ['nonsense', '127.0.0.1'],
  ])('forwarded for %s, the address is %s', async (header, address) => {
    expect(await auditedAddress(stack, header)).toBe(address);
  });
});

describe('with no proxy trusted', () => {
  const stack = useStack(() => ({ settings: { ISSUER: 'https://login.example' } }));

  test('a forwarded address is ignored', async () => {
    expect(await auditedAddress(stack, '203.0.113.9')).toBe('127.0.0.1');
  });

  test("the sign-in's cookie is bound to the host", async () => {
    const { visitor } = await stack.signIn(await stack.addUser());
    expect(await visitor.jar.getCookieString(stack.issuer)).toMatch(/^__Host-mid_session=/);
  });
});
