import { addTo } from '../../basics/add-to.ts';
import { failed, type Finding, ok, warning } from '../../basics/finding.ts';
import { type Client, toClient } from '../../directory/clients/clients.ts';
import { type Contract, profileFor } from '../../login/rules/contract.ts';
import { demandsOf } from '../../login/rules/demands.ts';
import { WishError } from '../../login/rules/wishes.ts';
import { type ProfileName, swisscomName } from '../../mobileid/terms/profiles.ts';
import { levelAskedFor } from '../../oidc/requests/acr.ts';
import { readClientRows } from '../../store/glance.ts';

const NAMED_CLIENTS = 5;

export interface ProfileNeeds {
  /** Each profile that a login may be sent with, MID_METHOD's first, and the clients that use it. */
  inUse: Map<ProfileName, string[]>;
  /** The clients that nobody can sign in to. */
  unmet: Finding[];
}

/** A database that cannot be read has no clients: its own check says why. */
export async function profileNeeds(
  contract: Contract,
  databaseUrl?: string,
  ofEntra?: Client,
): Promise<ProfileNeeds> {
  const rows = databaseUrl ? await readClientRows(databaseUrl).catch(() => []) : [];
  // A request can ask for any profile that is listed.
  const possible = [profileFor(contract, contract.method), ...(contract.profiles ?? [])];
  const needs: ProfileNeeds = { inUse: new Map(possible.map((profile) => [profile, []])), unmet: [] };
  for (const row of rows) addNeedOf(toClient(row), contract, needs);
  if (ofEntra) addNeedOf(ofEntra, contract, needs);
  return needs;
}

function addNeedOf(client: Client, contract: Contract, { inUse, unmet }: ProfileNeeds): void {
  try {
    const { profile } = demandsOf(client, contract, levelAskedFor(client.defaultAcr));
    addTo(inUse, profile, client.id);
  } catch (error) {
    if (!(error instanceof WishError)) throw error;
    unmet.push(
      failed(
        `Nobody can sign in to the client ${client.id}: ${error.message}.`,
        'Change that client, or ask Swisscom for what it needs and then change the setting.',
      ),
    );
  }
}

export function checkProfiles({ profiles }: Contract, { inUse, unmet }: ProfileNeeds): Finding[] {
  const unlisted = [...inUse].filter(([profile]) => profile !== 'default' && !profiles?.includes(profile));
  const findings = [
    ...unmet,
    ...unlisted.map(([profile, clients]) =>
      warning(
        `${describeProfile(profile, clients)} needs Swisscom's permission, and MID_PROFILES does not say that you have it.`,
        "List your contract's profiles there. `mobileid-oidc doctor NUMBER --profiles` tries each.",
      ),
    ),
  ];
  return findings.length > 0
    ? findings
    : [ok(`Logins use ${[...inUse.keys()].map(swisscomName).join(', ')}.`)];
}

export function describeProfile(profile: ProfileName, clients: string[]): string {
  const more = clients.length > NAMED_CLIENTS ? ` and ${clients.length - NAMED_CLIENTS} more` : '';
  const users = clients.length > 0 ? ` (for ${clients.slice(0, NAMED_CLIENTS).join(', ')}${more})` : '';
  return `${swisscomName(profile)}${users}`;
}
