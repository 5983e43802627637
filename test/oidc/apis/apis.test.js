import { jest } from '@jest/globals';
import { calculateJwkThumbprint } from 'jose';
import * as oidc from 'openid-client';
import { removeClient, updateClient } from '../../../src/directory/clients/clients.ts';
import { setMembership } from '../../../src/directory/users/groups.ts';
import { clientKeys } from '../../support/client-keys.js';
import { askToSignOut, confirmSignOut, partsOf } from '../../support/logout.js';
import { useStack } from '../../support/stack.js';
import { formOf } from '../../support/visitor.js';
import { addApi, addCaller, authorize, polled, signedInPerson, withResource } from './support.js';

const CIBA = 'urn:openid:params:grant-type:ciba';
const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const EVERY_FLOW = { ciba: 'poll', deviceFlow: true };

const stack = useStack();
let orders, payments, person;
beforeAll(async () => {
  [orders, payments] = [await addApi(stack), await addApi(stack, { tokenFormat: 'opaque' })];
  person = await signedInPerson(stack);
});

const claimsOf = ({ access_token }) => partsOf(access_token).claims;
const introspect = ({ config }, { access_token }) => oidc.tokenIntrospection(config, access_token);
const refresh = ({ config }, { refresh_token }, resource, options) =>
  oidc.refreshTokenGrant(config, refresh_token, withResource(resource), options);
const expectInvalidTarget = (work) => expect(work).rejects.toMatchObject({ error: 'invalid_target' });

/** Each names `resource` at its start and in its token request. */
const FLOWS = {
  code: (caller, resource) => authorize(stack, person, caller, { resource }),
  PAR: (caller, resource) =>
    authorize(stack, person, caller, { resource, build: oidc.buildAuthorizationUrlWithPAR }),
  refresh: async (caller, resource) => refresh(caller, await FLOWS.code(caller, resource), resource),
  async device({ config }, resource) {
    const started = await oidc.initiateDeviceAuthorization(
      config,
      withResource(resource, { scope: 'openid groups' }),
    );
    const { form } = formOf((await person.visitor.open(started.verification_uri_complete)).html);
    await person.visitor.open(`${stack.issuer}/device`, { form: { ...form, confirm: 'yes' } });
    return polled(config, DEVICE, withResource(resource, { device_code: started.device_code }));
  },
  async CIBA({ config }, resource) {
    const number = await stack.addUser({ groups: ['sales', 'staff'] });
    stack.phone(number).configure({ answer: 'approve' });
    const asked = withResource(resource, { scope: 'openid groups admin', login_hint: number });
    const { auth_req_id } = await oidc.initiateBackchannelAuthentication(config, asked);
    return polled(config, CIBA, withResource(resource, { auth_req_id }));
  },
};

describe.each(Object.entries(FLOWS))('the %s flow', (_name, flow) => {
  const saidOf = (tokens, caller, api) => ({
    iss: stack.issuer,
    aud: api.resource,
    client_id: caller.id,
    sub: tokens.claims().sub,
    acr: tokens.claims().acr,
    auth_time: tokens.claims().auth_time,
    groups: ['sales', 'staff'],
    scope: expect.stringMatching(/^openid groups(?: offline_access)?$/),
    iat: expect.any(Number),
    exp: expect.any(Number),
  });

  test('gives a JWT or an opaque token with these claims and no others, for five minutes', async () => {
    const caller = await addCaller(stack, [orders, payments], { ...EVERY_FLOW, pairwise: true });
    const signed = await flow(caller, orders.resource);
    const { header, claims } = partsOf(signed.access_token);
    expect(header).toMatchObject({ typ: 'at+jwt', alg: 'RS256' });
    expect(claims).toEqual({ ...saidOf(signed, caller, orders), jti: expect.any(String) });
    expect(claims.sub).not.toBe(person.claims.sub);

    const opaque = await flow(caller, payments.resource);
    const answer = await introspect(payments, opaque);
    expect(answer).toEqual({ ...saidOf(opaque, caller, payments), active: true, token_type: 'Bearer' });
    for (const { iat, exp } of [claims, answer]) expect(exp - iat).toBeLessThanOrEqual(300);
  });

  test('ignores a resource that is no API, from a client with none', async () => {
    const plain = await addCaller(stack, [], EVERY_FLOW);
    const tokens = await flow(plain, ['00000002-0000-0000-c000-000000000000', 'https://other.example/#x']);
    expect((await plain.userinfo(tokens)).groups).toEqual(['sales', 'staff']);
  });
});

test.each([
  ["another client's API", () => [[payments], orders.resource]],
  ['an API, without any of its own', () => [[], ['stray', orders.resource]]],
  ['its own API beside another', () => [[payments], [payments.resource, orders.resource]]],
  ['its API in another spelling', () => [[orders], `${orders.resource}/`]],
  ['an address of its list that no API has', () => [[{ resource: 'urn:gone' }], 'urn:gone']],
])('a client that asks for %s is refused before a phone rings', async (_what, given) => {
  const [apis, resource] = given();
  const [application, number] = [await addCaller(stack, apis, EVERY_FLOW), await stack.addUser()];
  const { config } = application;
  const building = (build) => ({
    application,
    build: (_config, others) => build(config, withResource(resource, others)),
  });
  const { page } = await stack.arrive(building(oidc.buildAuthorizationUrl));
  expect(page.callback.searchParams.get('error')).toBe('invalid_target');
  await expectInvalidTarget(stack.arrive(building(oidc.buildAuthorizationUrlWithPAR)));
  const asked = withResource(resource, { scope: 'openid', login_hint: number });
  await expectInvalidTarget(oidc.initiateDeviceAuthorization(config, asked));
  await expectInvalidTarget(oidc.initiateBackchannelAuthentication(config, asked));
  expect(stack.phone(number).request).toBeUndefined();
});

test('a signed request is held to the same rules', async () => {
  const { jwks, privateKey } = await clientKeys();
  const build = (config, parameters) => oidc.buildAuthorizationUrlWithJAR(config, parameters, privateKey);
  const [caller, plain] = [await addCaller(stack, [orders], { jwks }), await addCaller(stack, [], { jwks })];
  const { resource } = orders;
  expect(claimsOf(await authorize(stack, person, caller, { resource, build })).aud).toBe(resource);
  await expectInvalidTarget(authorize(stack, person, plain, { resource, named: [], build }));
  expect((await authorize(stack, person, plain, { resource: 'stray', build })).id_token).toBeDefined();
});

test('the resource lasts through the login page, and groups come only with their scope', async () => {
  const [application, { resource }] = [await addCaller(stack, [orders]), orders];
  const parameters = { resource, scope: 'phone offline_access', nonce: undefined };
  const claims = claimsOf(
    (await stack.signIn(await stack.addUser({ groups: ['sales'] }), { application, parameters })).tokens,
  );
  expect(claims).toMatchObject({ aud: resource, acr: 'mid_al3_any' });
  expect(claims).not.toHaveProperty('groups');
});

test("one login gives a token for each API and one for userinfo, and none does another's job", async () => {
  const caller = await addCaller(stack, [orders, payments]);
  const own = await authorize(stack, person, caller, {
    resource: [orders.resource, payments.resource],
    named: [],
  });
  expect((await caller.userinfo(own)).sub).toBe(person.claims.sub);
  expect(await introspect(payments, own)).toEqual({ active: false });
  await expectInvalidTarget(refresh(caller, own, [orders.resource, payments.resource]));

  const signed = await refresh(caller, own, orders.resource);
  const opaque = await refresh(caller, signed, payments.resource);
  for (const tokens of [signed, opaque])
    await expect(caller.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  const hint = { id_token_hint: signed.access_token };
  const { page } = await stack.arrive({ ...person, application: caller, parameters: hint });
  expect(page.callback.searchParams.get('error')).toBe('invalid_request');
  expect((await askToSignOut(person.visitor, caller, hint)).status).toBe(400);

  const askers = [payments, caller, orders, stack.application];
  const active = await Promise.all(askers.map(async (asker) => (await introspect(asker, opaque)).active));
  expect(active).toEqual([true, true, false, false]);
  expect(await oidc.tokenIntrospection(payments.config, opaque.refresh_token)).toEqual({ active: false });
  expect((await caller.userinfo(await refresh(caller, opaque))).sub).toBe(person.claims.sub);
});

test('a refresh gets no API that the login did not name or that was withdrawn, and is not used up by trying', async () => {
  const caller = await addCaller(stack, [orders, payments]);
  await authorize(stack, person, caller, { resource: payments.resource });
  const tokens = await authorize(stack, person, caller, { resource: orders.resource });
  await expectInvalidTarget(refresh(caller, tokens, payments.resource));
  for (const apis of [[payments.resource], []]) {
    await updateClient(stack.directory, caller.id, { apis });
    await expectInvalidTarget(refresh(caller, tokens, orders.resource));
  }
  expect((await refresh(caller, tokens)).id_token).toBeDefined();
});

test.each([
  ['its user is disabled', ({ sub }) => stack.store.users.update(sub, { enabled: false })],
  ['an end of access that it slipped past', ({ sub }) => stack.store.users.beginEpoch([sub])],
  ["its user leaves the client's group", ({ sub }) => setMembership(stack.directory, 'staff', sub, false)],
  ["its user leaves the API's group", ({ sub }) => setMembership(stack.directory, 'sales', sub, false)],
  ['its client is removed', ({ caller }) => removeClient(stack.directory, caller.id)],
  ['its client loses the API', ({ caller }) => updateClient(stack.directory, caller.id, { apis: [] })],
  [
    'the API gives up its address',
    ({ api }) => updateClient(stack.directory, api.id, { resource: 'urn:moved' }),
  ],
  ['it is revoked', ({ caller, tokens }) => oidc.tokenRevocation(caller.config, tokens.access_token)],
  ['a sign-out', async ({ visitor, caller }) => confirmSignOut(visitor, await askToSignOut(visitor, caller))],
])('an opaque token is out at once after %s', async (_what, act) => {
  const api = await addApi(stack, { tokenFormat: 'opaque', groups: ['sales'] });
  const [caller, own] = [await addCaller(stack, [api], { groups: ['staff'] }), await signedInPerson(stack)];
  const tokens = await authorize(stack, own, caller, { resource: api.resource, scope: 'openid' });
  expect((await introspect(api, tokens)).active).toBe(true);
  await act({ ...own, sub: own.claims.sub, api, caller, tokens });
  expect(await introspect(api, tokens)).toEqual({ active: false });
});

test("an API's groups keep others from getting its tokens", async () => {
  const api = await addApi(stack, { groups: ['board'] });
  await expectInvalidTarget(
    authorize(stack, person, await addCaller(stack, [api]), { resource: api.resource }),
  );
});

test('introspection tells the groups of now, while the client may learn them', async () => {
  const [caller, own] = [await addCaller(stack, [payments]), await signedInPerson(stack)];
  const tokens = await authorize(stack, own, caller, { resource: payments.resource });
  await setMembership(stack.directory, 'sales', own.claims.sub, false);
  expect((await introspect(payments, tokens)).groups).toEqual(['staff']);
  await updateClient(stack.directory, caller.id, { scopes: [] });
  expect(await introspect(payments, tokens)).not.toHaveProperty('groups');
});

describe('client credentials', () => {
  const ask = ({ config }, resource, more) =>
    oidc.clientCredentialsGrant(config, withResource(resource, more));
  const addMachine = (apis) => addCaller(stack, apis, { clientCredentials: true, redirectUris: [] });

  test('give a token that names no person', async () => {
    const machine = await addMachine([orders, payments]);
    const said = {
      iss: stack.issuer,
      client_id: machine.id,
      sub: `client§${machine.id}`,
      iat: expect.any(Number),
      exp: expect.any(Number),
    };
    const signed = await ask(machine, orders.resource, { scope: 'openid groups admin' });
    expect(claimsOf(signed)).toEqual({ ...said, aud: orders.resource, jti: expect.any(String) });
    expect(signed).toEqual({ access_token: expect.any(String), expires_in: 300, token_type: 'bearer' });

    const opaque = await ask(machine, payments.resource);
    expect(await introspect(payments, opaque)).toEqual({
      ...said,
      aud: payments.resource,
      active: true,
      token_type: 'Bearer',
    });
    expect(await introspect(orders, opaque)).toEqual({ active: false });
    await expect(oidc.fetchUserInfo(machine.config, opaque.access_token, said.sub)).rejects.toMatchObject({
      status: 401,
    });
    await updateClient(stack.directory, machine.id, { clientCredentials: false, deviceFlow: true });
    expect(await introspect(payments, opaque)).toEqual({ active: false });
    await expect(ask(machine, payments.resource)).rejects.toMatchObject({ error: 'unauthorized_client' });
  });

  test("are for exactly one of the client's APIs", async () => {
    const [none, one, two] = [
      await addMachine([]),
      await addMachine([orders]),
      await addMachine([orders, payments]),
    ];
    expect(claimsOf(await ask(one)).aud).toBe(orders.resource);
    for (const [machine, resource] of [
      [none],
      [none, 'stray'],
      [none, orders.resource],
      [one, payments.resource],
      [two],
    ])
      await expectInvalidTarget(ask(machine, resource));
  });
});

test('a FAPI 2.0 client gets bound tokens in both formats, no RS256, and keeps its refresh token', async () => {
  const [{ jwks, privateKey }, keys] = [await clientKeys(), await clientKeys()];
  const caller = await addCaller(stack, [orders, payments], {
    fapi2: true,
    jwks,
    authentication: oidc.PrivateKeyJwt(privateKey),
    metadata: { id_token_signed_response_alg: 'PS256' },
  });
  const DPoP = oidc.getDPoPHandle(caller.config, keys);
  const cnf = { jkt: await calculateJwkThumbprint(JSON.parse(keys.jwks).keys[0]) };
  const signed = await authorize(stack, person, caller, {
    resource: [orders.resource, payments.resource],
    named: orders.resource,
    build: oidc.buildAuthorizationUrlWithPAR,
    DPoP,
  });
  expect(partsOf(signed.access_token)).toMatchObject({ header: { alg: 'PS256' }, claims: { cnf } });
  for (let count = 0; count < 2; count++) {
    const opaque = await refresh(caller, signed, payments.resource, { DPoP });
    expect(opaque.refresh_token).toBe(signed.refresh_token);
    expect(await introspect(payments, opaque)).toMatchObject({ token_type: 'DPoP', cnf });
  }
});

test('an API chooses its algorithm', async () => {
  const api = await addApi(stack, { idTokenAlg: 'ES256' });
  const tokens = await authorize(stack, person, await addCaller(stack, [api]), { resource: api.resource });
  expect(partsOf(tokens.access_token).header.alg).toBe('ES256');
});

test('no request reads all clients, and still a new API counts at once', async () => {
  const errorFor = async (resource) =>
    (await stack.arrive({ ...person, parameters: { resource } })).page.callback.searchParams.get('error');
  expect(await errorFor('urn:late')).toBeNull();
  const list = jest.spyOn(stack.store.clients, 'list');
  for (const resource of ['urn:one', 'urn:two', orders.resource]) await errorFor(resource);
  expect(list).not.toHaveBeenCalled();
  list.mockRestore();
  await updateClient(stack.directory, (await addApi(stack)).id, { resource: 'urn:late' });
  expect(await errorFor('urn:late')).toBe('invalid_target');
});
