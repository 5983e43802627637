import type { Source, SourceLink } from '../../../store/tables/sources/links.ts';
import { mobileProblem } from '../../mobile-numbers.ts';
import { roleOf } from '../../users/roles.ts';
import type { SpellGroups } from '../group-names.ts';
import { named } from '../named.ts';
import { givesWayTo } from '../object-ids.ts';
import { copyOf, newcomer, type Step } from '../plan.ts';
import { isSomeoneElse, type Known } from './adoption.ts';
import { type Entry, TEXT_FIELDS } from './entry.ts';

const NO_NUMBER: Record<Source, string> = {
  ldap: 'The source has no mobile number for them.',
  scim: 'The source sends no mobile number for them. If it has one, check its mapping, and SCIM_PHONE_TYPE.',
};

/** A step while it is worked out. */
export interface Draft extends Step {
  link: SourceLink;
  /** As it is stored. */
  formerLink?: SourceLink;
  label: string;
  problems: string[];
}

export interface Following {
  source: Source;
  spell: SpellGroups;
  now: Date;
}

/** What an entry makes of its user. Whether others have the same number or username is settled afterwards. */
export function follow(
  { source, spell, now }: Following,
  entry: Entry,
  { user: before, link: formerLink }: Partial<Known>,
): Draft {
  const after = before ? copyOf(before) : newcomer(undefined, null, now);
  const memory = { fields: [], groups: [], ...formerLink?.memory };
  const link = {
    userId: after.id,
    source,
    sourceId: entry.id,
    status: entry.status,
    problem: entry.doubtfulState ?? null,
    blockedNumber: null,
    memory,
  };
  const adopted = before && (formerLink?.source !== source || formerLink.sourceId !== entry.id);
  const label = entry.status === 'gone' ? named(after).number : entry.label;
  const draft = { before, after, link, formerLink, adopted, label, problems: [...entry.problems] };
  if (before && !formerLink) adopt(draft, entry);
  if (before && source === 'scim' && !adopted && isSomeoneElse(entry, { user: before, link: formerLink }))
    return keepOut(draft, entry);
  followState(draft);
  if (entry.groups) {
    const given = spell(entry.groups);
    const own = after.groups.filter((name) => !link.memory.groups.includes(name));
    after.groups = [...new Set([...own, ...given])].toSorted();
    link.memory.groups = given;
  }
  if (entry.status === 'gone') return draft;
  followTexts(draft, entry);
  followNumber(draft, entry);
  followSerial(draft, entry, now);
  if (!after.msisdn && entry.number === undefined) draft.problems.push(NO_NUMBER[source]);
  return draft;
}

/** What was decided about them before is not this source's to undo. */
function adopt({ after, link }: Draft, { number }: Entry): void {
  after.disabledBySource = false;
  if (!after.msisdn && number) link.memory.freedNumber = number;
}

function keepOut(draft: Draft, { externalId }: Entry): Draft {
  Object.assign(draft.after, { enabled: false, disabledBySource: false });
  const advice =
    'If it is the same person, give them those details here and enable them. If not, erase this user.';
  // As a leaver's, so that the next request meets the same doubt.
  draft.link.status = 'inactive';
  draft.link.problem = `The source seems to send someone else in their place, with another name or external id${externalId ? ` (${externalId})` : ''}. ${advice}`;
  return draft;
}

function followState({ after, link, problems }: Draft): void {
  if (link.status !== 'active') {
    if (after.enabled) Object.assign(after, { enabled: false, disabledBySource: true });
  } else if (after.disabledBySource) {
    // Enabling them would give their role back.
    if (roleOf(after))
      problems.push(
        'The source has enabled them again. They have a role, so only an admin can do that here.',
      );
    else Object.assign(after, { enabled: true, disabledBySource: false });
  }
}

/** A source manages a field from when it first has a value for it. Until then, what an admin entered stays. */
function manages({ link: { memory } }: Draft, field: string, value: unknown): boolean {
  if (value !== undefined && !memory.fields.includes(field)) memory.fields = [...memory.fields, field];
  return memory.fields.includes(field);
}

function followTexts(draft: Draft, entry: Entry): void {
  const { after, problems } = draft;
  for (const field of TEXT_FIELDS) {
    const value = entry[field];
    if (field === 'externalId' && !givesWayTo(after.externalId, value)) continue;
    if (!manages(draft, field, value) || after[field] === (value ?? null)) continue;
    if (field === 'email' && roleOf(after)) problems.push(onlyAnAdmin('e-mail address', value));
    else after[field] = value ?? null;
  }
  if (manages(draft, 'language', entry.language)) after.language = entry.language ?? null;
}

function followNumber(draft: Draft, entry: Entry): void {
  const { after, link, problems } = draft;
  const number = entry.number ?? null;
  if (!manages(draft, 'number', entry.number)) return;
  if (number && number === link.memory.freedNumber && number !== after.msisdn) {
    problems.push(
      mobileProblem(number) ??
        `The source has ${number}, but their number was freed or missing here. Only an admin can give it back.`,
    );
    return;
  }
  if (number) delete link.memory.freedNumber;
  if (number === after.msisdn) return;
  const problem = roleOf(after) ? onlyAnAdmin('number', number) : number && mobileProblem(number);
  if (problem) problems.push(problem);
  if (!roleOf(after)) after.msisdn = problem ? null : number;
}

function followSerial(draft: Draft, { serial }: Entry, now: Date): void {
  const { after, link, problems } = draft;
  if (serial === null && !after.pin && !roleOf(after)) {
    problems.push('They get no number until that is mended, or whoever has it would be pinned.');
    after.msisdn = null;
  }
  // Once for each serial, so that an admin's decision lasts while the source lags behind.
  if (!serial || serial === link.memory.serial) return;
  link.memory.serial = serial;
  if (!after.pin && !roleOf(after)) after.pin = { serial, certificate: null, at: now, by: 'directory' };
  else if (after.pin?.serial !== serial) draft.proposed = serial;
}

function onlyAnAdmin(what: string, value: string | null | undefined): string {
  return `The source has ${value ? `the ${what} ${value}` : `no usable ${what}`}. They have a role, so only an admin can change it here.`;
}
