import { removeClient, updateClient } from '../../../src/directory/clients/clients.ts';
import { addSecret, retireOldSecret } from '../../../src/directory/clients/secret-change.ts';
import { listGroups, removeGroup, setMembership } from '../../../src/directory/users/groups.ts';
import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { connectApplication } from '../../support/application.js';
import { useStack } from '../../support/stack.js';

const stack = useStack();

test('someone outside the allowed groups is told so after signing, and pins nothing', async () => {
  const application = await stack.addApplication({ id: 'payroll', groups: ['hr', 'board'] });
  const number = await stack.addUser({ groups: ['staff'] });
  expect((await stack.signIn(number, { application })).error).toBe('not_allowed');
  expect(await stack.loginRecords(number)).toMatchObject([{ reason: 'not_in_group' }]);
  expect((await showUser(stack.directory, number)).pin).toBeNull();
  expect(
    (await stack.signIn(await stack.addUser({ groups: ['board'] }), { application })).claims,
  ).toBeDefined();
});

test('leaving the group closes a live sign-in and its tokens for that client alone', async () => {
  const application = await stack.addApplication({ id: 'vault', groups: ['keyholders'] });
  const number = await stack.addUser({ groups: ['keyholders'] });
  const { visitor, tokens } = await stack.signIn(number, { application });
  await setMembership(stack.directory, 'keyholders', number, false);
  await expect(application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  expect((await stack.arrive({ visitor, application })).page.html).toContain('name="msisdn"');
  expect((await stack.arrive({ visitor })).page.callback.searchParams.has('code')).toBe(true);
});

test('a group that a client admits cannot be removed, since that would open the client', async () => {
  await stack.addApplication({ id: 'lab', groups: ['chemists'] });
  expect(await listGroups(stack.directory)).toContainEqual({
    name: 'chemists',
    members: 0,
    clients: ['lab'],
  });
  await expect(removeGroup(stack.directory, 'chemists')).rejects.toThrow('lab admits');
  await updateClient(stack.directory, 'lab', { groups: null });
  await removeGroup(stack.directory, 'chemists');
});

test('an update changes what it names, and refuses an unknown option', async () => {
  await stack.addApplication({ id: 'crm', receipt: true, method: 'app' });
  const updated = await updateClient(stack.directory, 'crm', { name: 'CRM', method: null });
  expect(updated).toMatchObject({ name: 'CRM', receipt: true });
  expect(updated.method).toBeUndefined();
  await expect(updateClient(stack.directory, 'crm', { group: ['sales'] })).rejects.toMatchObject({
    code: 'invalid',
  });
});

test('during a change both secrets work, and afterwards only the new one', async () => {
  const old = await stack.addApplication({ id: 'mail' });
  const { secret } = await addSecret(stack.directory, 'mail');
  const renewed = await connectApplication(stack, { ...old, secret });
  const number = await stack.addUser();
  const works = (application) => stack.signIn(number, { application }).then(Boolean, () => false);
  expect([await works(old), await works(renewed)]).toEqual([true, true]);
  await expect(addSecret(stack.directory, 'mail')).rejects.toThrow('two secrets');
  await retireOldSecret(stack.directory, 'mail');
  expect([await works(old), await works(renewed)]).toEqual([false, true]);
});

test("a removed client's tokens do not come back with a new client of that id", async () => {
  const application = await stack.addApplication({ id: 'gone' });
  const { tokens } = await stack.signIn(await stack.addUser(), { application });
  await removeClient(stack.directory, 'gone');
  await stack.addApplication({ id: 'gone' });
  await expect(application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
});
