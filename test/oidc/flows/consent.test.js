import { exportPersonalData } from '../../../src/directory/users/personal-data.ts';
import { useStack } from '../../support/stack.js';
import { below } from '../../support/visitor.js';

const stack = useStack();
let application;
beforeAll(async () => (application = await stack.addApplication({ id: 'partner', thirdParty: true })));

const scopesOn = (page) => Array.from(page.html?.matchAll(/data-scope="(\w+)"/g) ?? [], ([, scope]) => scope);
const allow = (visitor, page) => visitor.open(below(page, 'consent'), { form: {} });

test('a third party gets nothing until the person allows it, which is remembered in any browser', async () => {
  const number = await stack.addUser();
  const { visitor, request, page } = await stack.begin(number, {
    application,
    parameters: { prompt: 'login' },
  });
  (await stack.ringing(number, page)).approve();
  const asked = await visitor.outcome(page);
  expect(scopesOn(asked)).toEqual(['openid', 'phone']);
  expect((await request.finish((await allow(visitor, asked)).callback)).claims().phone_number).toBe(number);

  expect((await stack.signIn(number, { application })).claims).toBeDefined();
  expect((await exportPersonalData(stack.directory, number)).consents).toEqual([
    { clientId: 'partner', scopes: ['openid', 'phone'] },
  ]);
  const again = async (parameters) =>
    scopesOn((await stack.arrive({ visitor, application, parameters })).page);
  expect(await again({ scope: 'openid offline_access' })).toEqual(['openid', 'offline_access']);
  expect(await again({ prompt: 'consent' })).toEqual(['openid', 'phone']);
  expect(stack.phone(number).received).toBe(2);
});

test('denying gives access_denied and is not taken for consent', async () => {
  const { visitor } = await stack.signIn(await stack.addUser());
  const { page } = await stack.arrive({ visitor, application });
  expect((await visitor.open(below(page, 'abort'))).callback.searchParams.get('error')).toBe('access_denied');
  const silent = await stack.arrive({ visitor, application, parameters: { prompt: 'none' } });
  expect(silent.page.callback.searchParams.get('error')).toBe('consent_required');
});

test('consent does not stand in for a login', async () => {
  const { visitor } = await stack.signIn(await stack.addUser());
  const { page } = await stack.arrive({ visitor, application, parameters: { prompt: 'login' } });
  expect(await allow(visitor, page)).toMatchObject({
    url: page.url,
    html: expect.stringContaining('name="msisdn"'),
  });
});
