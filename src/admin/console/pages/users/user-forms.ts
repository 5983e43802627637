import { z } from 'zod';
import { LANGUAGES } from '../../../../basics/language.ts';
import { DirectoryError, parseInput } from '../../../../directory/directory.ts';
import { publishUser } from '../../../../directory/published.ts';
import { serialFromMobileId } from '../../../../directory/users/serials/pins.ts';
import type { UserDetails } from '../../../../directory/users/user-lookup.ts';
import { addUser, newUser, updateUser, userChanges } from '../../../../directory/users/users.ts';
import { EditForm } from '../../edit-form.ts';
import type { Field } from '../../fields.ts';
import type { Gate } from '../../gate.ts';
import { orRefusal, type Visit } from '../../visit.ts';
import { keyOf, nameOf, pathOf, phone, roleOf } from '../../words.ts';
import { attributeFields, attributeValues, withAttributeChanges } from './user-attributes.ts';
import { visitedUser } from './users.ts';

const WITHOUT_SERIAL = {
  invited: 'Left empty, an activation code or else the first login pins it',
  open: 'Left empty, an activation code or else the first login pins it',
  pinned: 'Leave it empty, and invite them with an activation code afterwards',
};

/** The directory reads the time itself. */
const asTyped = { leavesAt: z.string().nullish() };
const addition = newUser.extend({ ...asTyped, askMobileId: z.boolean() });
const edition = userChanges.extend(asTyped);

export function userForms(gate: Gate): void {
  gate.get('/add-user', async (visit) => {
    const proposed = new URLSearchParams({ number: visit.query('number') ?? '' });
    await visit.render('users/user-form', { sections: (await additionForm(visit, proposed)).sections() });
  });

  gate.post('/add-user', async (visit, posted) => {
    const form = await additionForm(visit, posted);
    const user = await orRefusal(() => add(visit, form));
    if (user instanceof DirectoryError)
      return visit.render('users/user-form', { sections: form.sections(user) }, user);
    visit.done(`${nameOf(user)} was added.`, pathOf(user));
  });

  gate.get('/users/:sub/edit', async (visit) => {
    const user = await visitedUser(visit);
    await visit.render('users/user-form', { user, sections: (await editForm(visit, user)).sections() });
  });

  gate.post('/users/:sub/edit', async (visit, posted) => {
    const user = await visitedUser(visit);
    const form = await editForm(visit, user, posted);
    const saved = await orRefusal(() => {
      const changes = form.changes();
      if (changes['number'] === null)
        throw new DirectoryError('invalid', 'The number is empty. To take it away, free it.');
      return updateUser(visit.directory, keyOf(user), parseInput(edition, withAttributeChanges(changes)));
    });
    if (saved instanceof DirectoryError)
      return visit.render('users/user-form', { user, sections: form.sections(saved) }, saved);
    visit.done('The changes were saved.', pathOf(user));
  });
}

async function add({ directory, parts }: Visit, form: EditForm): Promise<UserDetails> {
  const { askMobileId, ...input } = parseInput(addition, {
    number: '',
    ...withAttributeChanges(form.values()),
  });
  if (!askMobileId) return addUser(directory, input);
  const serial = await serialFromMobileId(parts.mobileId, input.number);
  if (input.serial && input.serial !== serial) {
    throw new DirectoryError(
      'conflict',
      `Mobile ID has the serial ${serial} for this number, not the one you entered.`,
    );
  }
  return addUser(directory, { ...input, serial }, 'profile_query');
}

async function additionForm(visit: Visit, posted: URLSearchParams): Promise<EditForm> {
  const section = 'Pinned serial';
  const fields: Field[] = [
    { ...numberField('With its country code, unless it is Swiss'), required: true },
    ...(await detailFields(visit)),
    {
      section,
      name: 'serial',
      kind: 'text',
      title: 'Serial',
      description: WITHOUT_SERIAL[visit.parts.enrollment],
    },
    {
      section,
      name: 'askMobileId',
      kind: 'switch',
      default: false,
      title: 'Take the serial from Mobile ID',
      description: 'Pins whoever has the number today. No phone rings',
    },
    ...(await attributeFields(visit)),
    {
      section: 'From another provider',
      name: 'sub',
      kind: 'text',
      title: 'sub',
      description:
        'The one that applications know this person by. Left empty, it is random. It never changes',
    },
  ];
  return new EditForm(fields, { askMobileId: false }, posted);
}

async function editForm(visit: Visit, user: UserDetails, posted?: URLSearchParams): Promise<EditForm> {
  const advice = user.pin
    ? 'A new number keeps the account and its pinned serial'
    : user.invitedAt
      ? 'A new number voids their activation code'
      : 'No serial is pinned, so whoever has this number gets the account';
  const stored = {
    ...publishUser(user),
    ...attributeValues(user),
    number: user.msisdn && phone(user.msisdn),
    leavesAt: user.leavesAt?.toISOString().replace(':00.000Z', ':00Z'),
  };
  const fields = [
    numberField(advice),
    ...(await detailFields(visit)),
    ...(await attributeFields(visit, user, posted)),
  ];
  return new EditForm(
    fields.map((field) => withSourceNote(field, user)),
    stored,
    posted,
  );
}

function withSourceNote(field: Field, user: UserDetails): Field {
  const { link } = user;
  const isAdminsAlone = roleOf(user) !== null && ['number', 'email'].includes(field.name);
  if (!link || link.status === 'gone' || !link.memory.fields.includes(field.name) || isAdminsAlone)
    return field;
  return {
    ...field,
    description: `${link.source.toUpperCase()} manages this, and will overwrite what you enter`,
  };
}

function numberField(description: string): Field {
  return { name: 'number', kind: 'text', type: 'tel', title: 'Mobile number', description };
}

async function detailFields({ parts }: Visit): Promise<Field[]> {
  const suggestions = await parts.store.groups.names();
  return [
    { name: 'name', kind: 'text', title: 'Name', description: '' },
    { name: 'givenName', kind: 'text', title: 'Given name', description: '' },
    { name: 'familyName', kind: 'text', title: 'Family name', description: '' },
    {
      name: 'username',
      kind: 'text',
      title: 'Username',
      description: 'Applications get it as preferred_username',
    },
    { name: 'email', kind: 'text', title: 'E-mail', description: '' },
    {
      name: 'language',
      kind: 'text',
      title: 'Language',
      description: 'For their mail and letters',
      choices: [...LANGUAGES],
    },
    { name: 'groups', kind: 'list', title: 'Groups', description: '', default: [], suggestions },
    {
      name: 'externalId',
      kind: 'text',
      title: 'External id',
      description: "Their id in your own directory, such as Entra's object id",
    },
    {
      name: 'leavesAt',
      kind: 'text',
      title: 'Disable at',
      description: 'Like 2026-12-31T17:00+01:00',
    },
  ];
}
