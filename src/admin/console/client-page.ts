import { clientOptionList } from '../../directory/clients/client-option-list.ts';
import { type Client, optionsOf } from '../../directory/clients/clients.ts';
import type { RecentRefusal } from '../../directory/clients/recent-refusals.ts';

type Endpoint = [label: string, url: string];

interface ShownRefusal extends RecentRefusal {
  at: Date;
  /** What the form calls the option. */
  optionTitle?: string;
  /** The client's addresses of the kind that was sent. */
  registered?: string[];
}

/** A test holds these paths to the discovery document. */
export function endpointsOf(
  issuer: string,
  client: Client,
): { issuer: string; usual: Endpoint[]; others: Endpoint[] } {
  const signsIn = client.redirectUris.length > 0;
  const hasPeople = signsIn || client.deviceFlow || client.ciba !== undefined;
  const endpoints: [label: string, path: string, usual: boolean][] = [
    ['Discovery', '/.well-known/openid-configuration', true],
    ['Authorization', '/auth', signsIn],
    ['PAR', '/request', client.requirePar || client.fapi2],
    ['Device', '/device/auth', client.deviceFlow],
    ['CIBA', '/backchannel', client.ciba !== undefined],
    ['Token', '/token', hasPeople || client.clientCredentials],
    ['Userinfo', '/me', hasPeople],
    ['Keys (JWKS)', '/jwks', true],
    ['Logout', '/session/end', signsIn],
    ['Introspection', '/token/introspection', client.resource !== undefined],
    ['Revocation', '/token/revocation', false],
  ];
  const those = (wanted: boolean): Endpoint[] =>
    endpoints.filter(([, , usual]) => usual === wanted).map(([label, path]) => [label, `${issuer}${path}`]);
  return { issuer, usual: those(true), others: those(false) };
}

/** The newest of each kind comes first, so that a flood of one kind hides no other. */
export function shownRefusals(client: Client, refusals: RecentRefusal[]): ShownRefusal[] {
  const options = clientOptionList();
  const ownPages = client.public ? client.redirectUris.map((uri) => new URL(uri).origin) : [];
  const corsOrigins = [...new Set([...ownPages, ...client.corsOrigins])].filter(
    (origin) => origin !== 'null',
  );
  const values = new Map<string, unknown>(Object.entries({ ...optionsOf(client), corsOrigins }));
  const isNewestOfKind = (refusal: RecentRefusal): boolean =>
    refusals.find(({ kind }) => kind === refusal.kind) === refusal;
  return refusals
    .toSorted((one, other) => Number(isNewestOfKind(other)) - Number(isNewestOfKind(one)))
    .map((refusal) => {
      const flag = /^--(?:no-)?(\S+)/.exec(refusal.option ?? '')?.[1];
      const option = options.find((candidate) => candidate.flag === flag);
      const value = values.get(option?.name ?? '');
      return {
        ...refusal,
        at: new Date(refusal.lastAt),
        optionTitle: option?.title,
        registered: refusal.sent !== undefined && Array.isArray(value) ? value.map(String) : undefined,
      };
    });
}
