import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { fieldsOf, signInAdmin, textOf } from '../../support/console.js';
import { describeEachDatabase } from '../../support/databases.js';
import { newNumber, useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';
import { workbook } from '../../support/workbook.js';

describeEachDatabase("the console's import", (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  let admin;
  beforeAll(async () => (admin = await signInAdmin(stack)));

  /** Sends the form of columns and options. */
  function choose(page, changes) {
    const end = page.html.indexOf('</form>', page.html.indexOf('/columns"'));
    const form = fieldsOf({ html: page.html.slice(0, end) });
    for (const [name, value] of Object.entries(changes)) form.set(name, value);
    return admin.visitor.open(`${page.url}/columns`, { form });
  }

  async function confirm(preview) {
    await admin.save(preview);
    const result = async () => textOf(await admin.visitor.open(preview.url));
    await waitFor(async () => (await result()).includes('The import is done'));
    return result();
  }

  test('asks which column is meant, imports nothing until told, and then what it showed', async () => {
    const [home, work] = [newNumber(), newNumber()];
    const question = await admin.upload(`Name;Natel privat;Natel Geschäft;Team\nLea;${home};${work};sales`);
    expect(textOf(question)).toContain('could both be the number');
    await admin.visitor.open(question.url, { form: { csrf: admin.csrf } });

    const preview = await choose(question, {
      'column-2': 'ignore',
      'column-3': 'number',
      'column-4': 'groups',
    });
    expect(textOf(preview)).toMatch(/The first people, as we read them.* Lea .* sales/);
    await confirm(preview);
    expect(await showUser(stack.directory, work)).toMatchObject({ name: 'Lea', groups: ['sales'] });
    await expect(showUser(stack.directory, home)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('asks too where it knows none of the headers', async () => {
    const question = await admin.upload(`Stand Mai\nWer;Erreichbar\nLea;${newNumber()}`);
    expect(textOf(question)).toContain('"Erreichbar" holds mobile numbers');
    const preview = await choose(question, { 'column-1': 'name', 'column-2': 'number' });
    expect(textOf(preview)).toMatch(/The first people, as we read them.* Lea /);
  });

  test('takes one answer for no answer to the next question', async () => {
    const rows = ['Natel;Handy;Notiz', '0793000001;0793000002;neu', '0793000003;;ist ausgetreten'];
    const first = await admin.upload(rows.join('\n'));
    const second = await choose(first, { 'column-1': 'number', 'column-2': 'ignore' });
    expect(textOf(second)).toContain('"Notiz" may say who has left');
    expect(textOf(await choose(second, { 'column-3': 'ignore' }))).toContain('Import 2 users');
  });

  test('names whose access changes, before and after, with its options', async () => {
    const back = await stack.addUser({ name: 'Back Again', enabled: false });
    const gone = await stack.addUser({ name: 'Gone Away' });
    const rows = [
      ['Natel', 'Name', 'Aktiv', 'Admin'],
      [back, 'Back Again', true, true],
      ['', 'Room'],
      [admin.number],
    ];
    const refused = await admin.upload(workbook({ Staff: rows }), undefined, 'staff.xlsx');
    expect(textOf(refused)).toContain('The number is missing');
    const listed = await choose(refused, { skipWithoutNumber: 'on' });
    expect(textOf(listed)).toMatch(/Not in the file: .*Gone Away/);

    const preview = await choose(listed, { disableMissing: 'on' });
    const named = /enabled again: 1 Back Again .*made an admin: 1 Back Again .*disabled: \d .*Gone Away/i;
    expect(textOf(preview)).toMatch(named);
    expect(await confirm(preview)).toMatch(named);
    expect((await showUser(stack.directory, gone)).enabled).toBe(false);
  });
});
