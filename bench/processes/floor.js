// The floor's process: oidc-provider alone, in memory, with a login that asks nothing.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { Provider } from 'oidc-provider';
import { CLIENT } from '../load/client.js';
import { MapAdapter } from './map-adapter.js';

const { ISSUER, PORT, SIGNING_KEY } = process.env;
const HOUR = 3600;

const provider = new Provider(ISSUER, {
  adapter: MapAdapter,
  clients: [
    {
      client_id: CLIENT.id,
      client_secret: CLIENT.secret,
      redirect_uris: [CLIENT.redirectUri],
      grant_types: ['authorization_code', 'refresh_token'],
    },
  ],
  jwks: { keys: [JSON.parse(SIGNING_KEY)] },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  pkce: { required: () => true },
  rotateRefreshToken: true,
  conformIdTokenClaims: false,
  claims: { openid: ['sub'], phone: ['phone_number'], profile: ['name'], email: ['email'] },
  ttl: {
    AccessToken: HOUR,
    Grant: HOUR,
    IdToken: HOUR,
    Interaction: HOUR,
    RefreshToken: HOUR,
    Session: HOUR,
  },
  findAccount: (_context, sub) => ({
    accountId: sub,
    claims: () => ({ sub, phone_number: '+41790000000', name: 'Anna Keller', email: 'anna@example.com' }),
  }),
  async loadExistingGrant({ oidc: { session, client, params } }) {
    const grantId = session.grantIdFor(client.clientId);
    if (grantId) return provider.Grant.find(grantId);
    const grant = new provider.Grant({ accountId: session.accountId, clientId: client.clientId });
    grant.addOIDCScope(params.scope);
    await grant.save();
    return grant;
  },
});

const handle = provider.callback();
createServer((request, response) =>
  request.url.startsWith('/interaction/')
    ? provider.interactionFinished(request, response, { login: { accountId: randomUUID() }, consent: {} })
    : handle(request, response),
).listen(Number(PORT), '127.0.0.1');
