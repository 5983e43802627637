import { isAppUri } from './client-addresses.ts';
import type { ClientOptions } from './client-options.ts';

const hasKeys = ({ jwks, jwksUri }: ClientOptions): boolean => Boolean(jwks ?? jwksUri);

/** Options that do not go together: the one to blame, when, and why. */
export const CONFLICTS: [keyof ClientOptions, (options: ClientOptions) => unknown, string][] = [
  [
    'redirectUris',
    (o) => o.redirectUris.length === 0 && !o.ciba && !o.deviceFlow && !o.resource && !o.clientCredentials,
    'A client needs a redirect URI.',
  ],
  [
    'redirectUris',
    (o) => !o.public && [...o.redirectUris, ...o.postLogoutRedirectUris].some(isAppUri),
    "A redirect URI with an app's own scheme is for public clients only.",
  ],
  [
    'refusedCountries',
    (o) => o.refusedCountries.some((country) => o.countries.includes(country)),
    'A country cannot be both allowed and refused.',
  ],
  [
    'defaultAcr',
    (o) =>
      (o.method === 'sim' && o.defaultAcr?.endsWith('_mobileapp')) ||
      (o.method === 'app' && o.defaultAcr?.endsWith('_simcard')),
    'The default level needs another method than the client allows.',
  ],
  [
    'defaultAcr',
    (o) =>
      o.defaultAcr?.endsWith('_ch') &&
      (o.refusedCountries.includes('CH') || (o.countries.length > 0 && !o.countries.includes('CH'))),
    'The default level needs a location in Switzerland, which the client does not allow.',
  ],
  [
    'tokenFormat',
    (o) => o.tokenFormat === 'opaque' && !o.resource,
    'Only an API has a token format. Give its address as the resource, or leave the format at jwt.',
  ],
  [
    'tokenFormat',
    (o) => o.tokenFormat === 'opaque' && o.public,
    'An API with opaque tokens cannot be public: anyone could ask about them in its name.',
  ],
  [
    'clientCredentials',
    (o) => o.clientCredentials && o.public,
    'A public client cannot use client credentials: anyone could get tokens in its name.',
  ],
  ['requirePkce', (o) => o.public && !o.requirePkce, 'A public client cannot do without PKCE.'],
  [
    'fapi2',
    (o) => o.fapi2 && (o.public || !o.requirePkce),
    'A FAPI 2.0 client is not public, and sends PKCE.',
  ],
  ['privateKeyJwt', (o) => o.privateKeyJwt && o.public, 'A public client has no key to prove itself with.'],
  [
    'jwks',
    (o) => (o.privateKeyJwt || o.fapi2 || o.requireSignedRequest) && !hasKeys(o),
    'To check its signatures, we need its public keys or their address.',
  ],
  ['jwksUri', (o) => o.jwks && o.jwksUri, 'Give either the public keys or their address.'],
  [
    'ciba',
    (o) => o.ciba && o.public,
    'A public client cannot use CIBA: anyone could make phones ring in its name.',
  ],
  [
    'ciba',
    (o) => o.ciba && (o.numberMatching || o.thirdParty),
    'CIBA has no page for number matching or consent.',
  ],
  [
    'cibaNotificationUri',
    (o) => o.ciba === 'ping' && !o.cibaNotificationUri,
    'CIBA in ping mode needs an address for notifications.',
  ],
];
