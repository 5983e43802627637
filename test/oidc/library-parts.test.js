import { Provider } from 'oidc-provider';
import { metadataOf } from '../../src/oidc/clients/client-metadata.ts';
import { requireLibraryParts } from '../../src/oidc/library-parts.ts';
import { startStack } from '../support/stack.js';

const newProvider = () =>
  new Provider('https://login.example.com', { features: { devInteractions: { enabled: false } } });
const withoutField = (model, field) =>
  Object.defineProperty(model, 'IN_PAYLOAD', { value: model.IN_PAYLOAD.filter((name) => name !== field) });

beforeAll(() => (console.warn = () => {}));

test.each([
  ['Client#compareClientSecret', ({ Client }) => delete Client.prototype.compareClientSecret],
  ['Client#backchannelLogout', ({ Client }) => delete Client.prototype.backchannelLogout],
  ['Client.Schema#invalidate', ({ Client }) => delete Client.Schema],
  ['DeviceCode.findByUserCode', ({ DeviceCode }) => delete DeviceCode.findByUserCode],
  ['IdToken#issue', ({ IdToken }) => delete IdToken.prototype.issue],
  ['Session.IN_PAYLOAD', ({ Session }) => delete Session.IN_PAYLOAD],
  ['Interaction#parJti', ({ Interaction }) => withoutField(Interaction, 'parJti')],
  [
    'PushedAuthorizationRequest#consumed',
    (provider) => withoutField(provider.PushedAuthorizationRequest, 'consumed'),
  ],
  ['the claims of codes and tokens', ({ RefreshToken }) => withoutField(RefreshToken, 'claims')],
  ['Grant#expiresIn', ({ BaseToken }) => delete BaseToken.prototype.expiration],
  ['OIDCContext#acr', ({ OIDCContext }) => delete OIDCContext.prototype.acr],
])('a library without %s is refused', (name, remove) => {
  const provider = newProvider();
  requireLibraryParts(provider);
  remove(provider);
  expect(() => requireLibraryParts(provider)).toThrow(`lacks ${name},`);
});

test('the server does not start on such a library', async () => {
  const stack = await startStack();
  const part = Object.getOwnPropertyDescriptor(Provider, 'ctx');
  await expect(stack.restart({}, () => delete Provider.ctx)).rejects.toThrow('lacks Provider.ctx');
  await stack.restart({}, () => Object.defineProperty(Provider, 'ctx', part));
  await stack.close();
});

test('the secret that the library would compare with is one that nobody knows', () => {
  const options = JSON.stringify({ name: 'Shop', redirectUris: ['https://shop.example/callback'] });
  const secrets = [1, 2].map(() => metadataOf({ id: 'shop', secretHash: 'hash', options }).client_secret);
  expect(secrets[0]).toMatch(/^[\da-f]{64}$/);
  expect(secrets[0]).not.toBe(secrets[1]);
});
