import { failed, type Finding, ok, skipped, warning } from '../../basics/finding.ts';
import { messageOf } from '../../basics/system-error.ts';
import { addressesOf, type Tenant } from '../../entra/entra.ts';
import { fetchKeys } from '../../entra/their-keys.ts';
import { readGroupNames } from '../../store/glance.ts';

export async function checkEntra(
  tenant: Tenant | undefined,
  issuer: string | undefined,
  databaseUrl: string | undefined,
): Promise<Finding[]> {
  if (!tenant) return [skipped('It is off, since ENTRA_TENANT_ID is not set.')];
  const keys = await fetchKeys(tenant).then(
    ({ ids }) => ok(`The tenant publishes its keys (${ids.length}).`),
    (error: unknown) =>
      failed(
        `The tenant's keys cannot be fetched: ${messageOf(error)}`,
        'Check ENTRA_TENANT_ID and ENTRA_AUTHORITY, and that this server may reach it, if need be by HTTPS_PROXY.',
      ),
  );
  if (!issuer) return [keys];
  const { authorization, discovery } = addressesOf(issuer);
  return [
    keys,
    ok(`In the app registration, enter the redirect URI (Web) ${authorization}`),
    ok(`In the external method, enter the discovery endpoint ${discovery}`),
    ok(`There, enter ${tenant.appId} as the App ID, and as the Client ID too.`),
    ...(await checkGroups(tenant, databaseUrl)),
    ...(issuer.startsWith('https:')
      ? []
      : [
          warning(
            'Entra ID cannot reach this ISSUER.',
            'It must be https, and its discovery and keys open to the internet.',
          ),
        ]),
    ...(tenant.client.numberMatching
      ? []
      : [
          warning(
            'ENTRA_NUMBER_MATCHING is off, so a thief of the password needs only one mistaken tap.',
            'Leave the setting out.',
          ),
        ]),
  ];
}

/** A database that cannot be read gives no finding here: its own check says why. */
async function checkGroups({ client }: Tenant, databaseUrl: string | undefined): Promise<Finding[]> {
  if (!databaseUrl || client.groups.length === 0) return [];
  const existing = await readGroupNames(databaseUrl).catch(() => client.groups);
  return client.groups
    .filter((name) => !existing.includes(name))
    .map((name) =>
      warning(
        `ENTRA_GROUPS names ${name}, but there is no such group.`,
        'Spell it as `mobileid-oidc groups list` does. Capitals count.',
      ),
    );
}
