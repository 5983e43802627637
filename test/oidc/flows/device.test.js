import * as oidc from 'openid-client';
import { useStack } from '../../support/stack.js';
import { formOf } from '../../support/visitor.js';

const stack = useStack();
let application;
beforeAll(async () => {
  application = await stack.addApplication({
    id: 'tv',
    name: 'TV',
    public: true,
    deviceFlow: true,
    redirectUris: [],
    groups: ['viewers'],
  });
});

const begin = () =>
  oidc.initiateDeviceAuthorization(application.config, { scope: 'openid phone offline_access' });
const result = (started) =>
  oidc.pollDeviceAuthorizationGrant(application.config, { ...started, interval: 0.02 });

function press(visitor, page, fields) {
  const { action, form } = formOf(page.html);
  return visitor.open(new URL(action, page.url), { form: { ...form, ...fields } });
}

async function confirm(visitor, started, number) {
  const login = await press(visitor, await visitor.open(started.verification_uri_complete), {
    confirm: 'yes',
  });
  const wait = await visitor.submit(login, number);
  (await stack.ringing(number, wait)).approve();
  return visitor.outcome(wait);
}

test('a person connects a device by its link, and it gets tokens once', async () => {
  const [started, number] = [await begin(), await stack.addUser({ groups: ['viewers'] })];
  expect((await confirm(stack.visitor(), started, number)).html).toContain('data-done="device"');
  const tokens = await result(started);
  expect(tokens.claims()).toMatchObject({ phone_number: number, acr: 'mid_al3_any' });
  expect((await oidc.refreshTokenGrant(application.config, tokens.refresh_token)).claims().phone_number).toBe(
    number,
  );
  await expect(result(started)).rejects.toMatchObject({ error: 'invalid_grant' });
});

test('the code is taken in any spelling, a wrong one stays as text, and the language lasts into the login', async () => {
  const [started, visitor] = [await begin(), stack.visitor()];
  const wrong = await press(visitor, await visitor.open(`${started.verification_uri}?lang=it`), {
    user_code: '"><b>',
  });
  expect(wrong).toMatchObject({
    problem: 'unknown',
    language: 'it',
    html: expect.stringContaining('value="&quot;&gt;&lt;b&gt;"'),
  });
  const shown = await press(visitor, wrong, { user_code: started.user_code.toLowerCase().replace('-', ' ') });
  expect(shown.html).toContain(started.user_code);
  expect(await press(visitor, shown, { confirm: 'yes' })).toMatchObject({
    language: 'it',
    html: expect.stringContaining('name="msisdn"'),
  });
});

test('cancelling tells the device', async () => {
  const [started, visitor] = [await begin(), stack.visitor()];
  expect(
    (await press(visitor, await visitor.open(started.verification_uri_complete), { abort: 'yes' })).problem,
  ).toBe('aborted');
  await expect(result(started)).rejects.toMatchObject({ error: 'access_denied' });
});

test('the group rule holds, with a live sign-in too', async () => {
  const number = await stack.addUser();
  const { visitor } = await stack.signIn(number);
  expect((await confirm(visitor, await begin(), number)).error).toBe('not_allowed');
});

test('a user disabled before the device fetches its tokens gives it none', async () => {
  const [started, number] = [await begin(), await stack.addUser({ groups: ['viewers'] })];
  await confirm(stack.visitor(), started, number);
  await stack.store.users.update((await stack.store.users.getByNumber(number)).id, { enabled: false });
  await expect(result(started)).rejects.toMatchObject({ error: 'invalid_grant' });
});

test('a client without the option is refused', async () => {
  await expect(
    oidc.initiateDeviceAuthorization(stack.application.config, { scope: 'openid' }),
  ).rejects.toMatchObject({ status: 400 });
});
