import type { Provider } from 'oidc-provider';
import { ensureKeys, followSchedule, type KeyStatus, listKeys } from '../directory/keys/signing-keys.ts';
import { OutdatedSecretKeyError, type SigningKey } from '../store/tables/signing-keys.ts';
import { createProvider } from './provider.ts';
import type { ProviderOptions } from './provider-part.ts';
import { TOKEN_SECONDS } from './tokens/lifetimes.ts';

/** oidc-provider fixes its keys at construction, so each change of them makes a new one. Hold on to none. */
export interface RotatingProvider {
  current: () => Provider;
  handle: ReturnType<Provider['callback']>;
  /** Follows the schedule, and what other instances and the command line did. */
  renew: () => Promise<void>;
}

interface Built {
  order: string;
  keys: SigningKey[];
  provider: Provider;
  handle: RotatingProvider['handle'];
}

export async function rotatingProvider(
  options: ProviderOptions,
  rotationDays: number,
): Promise<RotatingProvider> {
  const { login, sessionSeconds, refreshSeconds } = options;
  // An expired ID token still comes back as id_token_hint, for as long as its sign-in or refresh token lives.
  const schedule = { rotationDays, keepSeconds: Math.max(sessionSeconds, refreshSeconds) + TOKEN_SECONDS };
  await ensureKeys(login);
  let built = await build(options, await listKeys(login));
  return {
    current: () => built.provider,
    handle: (request, response) => built.handle(request, response),
    async renew() {
      if (await login.store.signingKeys.isSecretOutdated()) {
        built = withKeysAtHand(options, built, await listKeys(login));
        throw new OutdatedSecretKeyError();
      }
      const keys = await followSchedule(login, schedule);
      if (signingOrder(keys).join() === built.order) return;
      built = await build(options, keys);
      login.log.info({ keys }, 'The signing keys changed');
    },
  };
}

async function build(options: ProviderOptions, statuses: KeyStatus[]): Promise<Built> {
  const order = signingOrder(statuses);
  const stored = await options.login.store.signingKeys.list();
  const keys = inOrder(order, stored);
  // Some were deleted between the two reads.
  if (keys.length < order.length) return build(options, await listKeys(options.login));
  return buildWith(options, keys);
}

/**
 * After SECRET_KEY was changed, this instance can open no key but goes on with those it has. It still drops those
 * that are withdrawn: to publish a compromised key is worse than not to answer.
 */
function withKeysAtHand(options: ProviderOptions, built: Built, statuses: KeyStatus[]): Built {
  const keys = inOrder(signingOrder(statuses), built.keys);
  if (keys.map(({ id }) => id).join() === built.order) return built;
  if (keys.length > 0) return buildWith(options, keys);
  options.login.log.error('All signing keys that this instance can open were withdrawn. Restart it');
  const handle: Built['handle'] = async (_request, response) => {
    response.statusCode = 503;
    response.end();
  };
  return { ...built, order: '', keys, handle };
}

function buildWith(options: ProviderOptions, keys: SigningKey[]): Built {
  const provider = createProvider(options, {
    keys: keys.map(({ privateJwk, id, algorithm }) => ({
      ...privateJwk,
      kid: id,
      alg: algorithm,
      use: 'sig',
    })),
  });
  return { order: keys.map(({ id }) => id).join(), keys, provider, handle: provider.callback() };
}

function inOrder(order: string[], keys: SigningKey[]): SigningKey[] {
  return order.flatMap((id) => keys.filter((key) => key.id === id));
}

/** oidc-provider signs with the first key that fits. */
function signingOrder(keys: KeyStatus[]): string[] {
  const current = keys.filter(({ state }) => state === 'current');
  return [...new Set([...current, ...keys])].map(({ id }) => id);
}
