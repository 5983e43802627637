import { DirectoryError, parseInput } from '../../directory.ts';
import { quoted } from '../../fields.ts';
import { attributeNameField } from '../../users/attributes.ts';
import { folded } from './cells.ts';

/** What headers call each column, folded. A name in an earlier list wins: `Natel` over `Telefon`, and that over `Nr.` */
const NAMES = [
  [
    'number',
    'msisdn mobile mobil mobilenumber mobileno mobilenr mobilephone mobilephonenumber cell cellphone mobiltelefon mobiltelefonnummer mobilnummer mobilnr mobilenummer mobilfunknummer telefonmobil telmobil natel natelnummer natelnr handy handynummer handynr portable telephoneportable telephonemobile telportable telmobile numerodeportable numerodemobile numeromobile numerodenatel cellulare telefonocellulare telefonomobile numerodicellulare numerocellulare telefonino',
  ],
  [
    'number',
    'phone phonenumber phoneno telephone telephonenumber tel telnr telefon telefonnummer telefonnr rufnummer numerodetelephone ndetelephone nodetelephone telefono numeroditelefono',
  ],
  ['number', 'number nummer numero nr'],
  [
    'name',
    'fullname displayname anzeigename vollstandigername vornameundnachname nomcomplet nometprenom nomecompleto nomeecognome',
  ],
  ['name', 'name nom'],
  ['firstName', 'firstname givenname vorname prenom nome'],
  ['lastName', 'lastname surname familyname nachname familienname nomdefamille cognome'],
  [
    'username',
    'username preferredusername loginname benutzername anmeldename nomdutilisateur nomutilisateur nomeutente',
  ],
  ['username', 'login identifiant'],
  [
    'email',
    'email mail emailaddress emailadresse mailadresse courriel adresseemail adressemail adresseelectronique indirizzoemail postaelettronica',
  ],
  ['groups', 'groups group gruppen gruppe groupes groupe gruppi gruppo'],
  ['enabled', 'enabled active aktiv aktiviert actif attivo abilitato'],
  ['disabled', 'disabled inactive deaktiviert inaktiv gesperrt desactive inactif disattivato disabilitato'],
  ['admin', 'admin isadmin administrator administrateur amministratore'],
  [
    'serial',
    'serial serialnumber pinnedserial mobileidserial midserial sn seriennummer seriennr numerodeserie numerodiserie seriale',
  ],
  ['certificate', 'certificate'],
  ['sub', 'sub'],
] as const;

export type Column = (typeof NAMES)[number][0];

/** Where each column is in a row. */
export type Columns = Map<Column, number>;

/** Where the columns `attribute:NAME` and `sub:CLIENT` are, by what follows the colon. */
export type OwnColumns = Record<'attribute' | 'sub', Map<string, number>>;

const KNOWN = new Map(
  NAMES.flatMap(([column, names], rank) => names.split(' ').map((name) => [name, { column, rank }] as const)),
);

/** How many columns these cells name. Zero unless the number is among them. */
export function headerScore(cells: string[]): number {
  const named = cells.flatMap((cell) => KNOWN.get(folded(cell))?.column ?? []);
  return named.includes('number') ? named.length : 0;
}

export function columnsOf(header: string[]): Columns {
  const named = header
    .flatMap((cell, index) => {
      const known = KNOWN.get(folded(cell));
      return known ? [{ ...known, cell, index }] : [];
    })
    .toSorted((one, other) => one.rank - other.rank);
  const chosen = new Map<Column, (typeof named)[number]>();
  for (const entry of named) {
    const earlier = chosen.get(entry.column);
    if (earlier?.rank === entry.rank) refuseBoth(earlier.cell, entry.cell);
    if (!earlier) chosen.set(entry.column, entry);
  }
  const [enabled, disabled, name] = [chosen.get('enabled'), chosen.get('disabled'), chosen.get('name')];
  if (enabled && disabled) refuseBoth(enabled.cell, disabled.cell);
  // Next to "Vorname", "Name" is the last name.
  if (
    name &&
    /^(?:name|nom)$/.test(folded(name.cell)) &&
    chosen.has('firstName') &&
    !chosen.has('lastName')
  ) {
    chosen.set('lastName', name).delete('name');
  }
  return new Map([...chosen].map(([column, { index }]) => [column, index]));
}

export function ownColumnsOf(header: string[]): OwnColumns {
  const own: OwnColumns = { attribute: new Map(), sub: new Map() };
  for (const [index, cell] of header.entries()) {
    const [, kind, name] = /^(attribute|sub)\s*:\s*(.+)$/is.exec(cell) ?? [];
    if (!kind || !name) continue;
    const columns = kind.toLowerCase() === 'sub' ? own.sub : own.attribute;
    if (columns === own.attribute) parseInput(attributeNameField, name);
    const earlier = columns.get(name);
    if (earlier !== undefined) refuseBoth(header[earlier] ?? '', cell);
    columns.set(name, index);
  }
  return own;
}

function refuseBoth(one: string, other: string): never {
  throw new DirectoryError(
    'invalid',
    `The columns ${quoted(one)} and ${quoted(other)} mean the same. Remove or rename one.`,
  );
}
