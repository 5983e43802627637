import * as oidc from 'openid-client';
import { setUserEnabled } from '../../../src/directory/users/users.ts';
import { startTlsFront } from '../../clients/recipes.js';
import { clientKeys } from '../../support/client-keys.js';
import { runCommand } from '../../support/command.js';
import { SECRET_KEY } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { temporaryFolder } from '../../support/temporary-folder.js';
import { commandFor, startRecipe } from './recipes.js';
import { addApi, addCaller, authorize, signedInPerson } from './support.js';

const ORDERS = { resource: 'https://orders.example.com' };
const PAYMENTS = { resource: 'https://payments.example.com' };

let front, orders, payments, caller, other;
const stack = useStack(async () => {
  front = await startTlsFront(temporaryFolder(), () => new URL(stack.address).port);
  return { settings: { ISSUER: front.url } };
});

beforeAll(async () => {
  const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY };
  const start = async (id, heading) => {
    const { secret } = JSON.parse((await runCommand([...commandFor(id), '--json'], { env })).stdout);
    return startRecipe(heading, { issuer: front.url, rootFile: front.rootFile, secret });
  };
  orders = await start('orders', 'Check a JWT');
  payments = await start('payments', 'Check an opaque token');
  other = await addApi(stack);
  caller = await addCaller(stack, [ORDERS, PAYMENTS, other], { clientCredentials: true });
}, 60_000);
afterAll(() => Promise.all([orders?.stop(), payments?.stop(), front?.close()]));

async function call(url, token) {
  const response = await fetch(url, { headers: { authorization: `Bearer ${token}` } });
  return response.ok ? response.json() : response.status;
}

test('express-oauth2-jwt-bearer takes the JWT of its API and nothing else, even after the user is disabled', async () => {
  const [person, url] = [await signedInPerson(stack), `${orders.url}/orders`];
  const tokens = await authorize(stack, person, caller, ORDERS);
  expect(await call(url, tokens.access_token)).toEqual({ of: person.claims.sub });

  const refused = [
    tokens.id_token,
    person.tokens.access_token,
    (await authorize(stack, person, caller, { resource: other.resource })).access_token,
    (await authorize(stack, person, caller, { ...ORDERS, scope: 'openid' })).access_token,
    (await oidc.clientCredentialsGrant(caller.config, ORDERS)).access_token,
  ];
  for (const token of refused) expect(await call(url, token)).toBe(401);

  await setUserEnabled(stack.directory, person.number, false);
  expect(await call(url, tokens.access_token)).toEqual({ of: person.claims.sub });
});

test('both APIs refuse a bound token without its key', async () => {
  const [person, url] = [await signedInPerson(stack), new URL(`${orders.url}/orders`)];
  const DPoP = oidc.getDPoPHandle(caller.config, await clientKeys());
  const { access_token: signed } = await authorize(stack, person, caller, { ...ORDERS, DPoP });
  const proven = await oidc.fetchProtectedResource(caller.config, signed, url, 'GET', undefined, undefined, {
    DPoP,
  });
  expect(await proven.json()).toEqual({ of: person.claims.sub });
  expect(await call(url, signed)).toBe(401);
  const { access_token: opaque } = await authorize(stack, person, caller, { ...PAYMENTS, DPoP });
  expect(await call(`${payments.url}/payments`, opaque)).toBe(401);
});

test('the API that introspects refuses a disabled user at once', async () => {
  const [person, url] = [await signedInPerson(stack), `${payments.url}/payments`];
  const { access_token: token } = await authorize(stack, person, caller, PAYMENTS);
  expect(await call(url, token)).toEqual({ of: person.claims.sub });
  expect(await call(url, person.tokens.access_token)).toBe(401);
  expect(await call(url, (await authorize(stack, person, caller, ORDERS)).access_token)).toBe(401);
  await setUserEnabled(stack.directory, person.number, false);
  expect(await call(url, token)).toBe(401);
});
