import type { Provider } from 'oidc-provider';
import { ensureKeys, followSchedule, type KeyStatus, listKeys } from '../directory/signing-keys.ts';
import { TOKEN_SECONDS } from './lifetimes.ts';
import { createProvider, type ProviderOptions } from './provider.ts';

/** oidc-provider fixes its keys at construction, so each change of them makes a new one. Hold on to none. */
export interface RotatingProvider {
  current: () => Provider;
  handle: ReturnType<Provider['callback']>;
  /** Follows the schedule, and what other instances and the command line did. */
  renew: () => Promise<void>;
}

interface Built {
  order: string;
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
  const keys = order
    .flatMap((id) => stored.filter((key) => key.id === id))
    .map(({ privateJwk, id, algorithm }) => ({ ...privateJwk, kid: id, alg: algorithm, use: 'sig' }));
  // Some were deleted between the two reads.
  if (keys.length < order.length) return build(options, await listKeys(options.login));
  const provider = createProvider(options, { keys });
  return { order: order.join(), provider, handle: provider.callback() };
}

/** oidc-provider signs with the first key that fits. */
function signingOrder(keys: KeyStatus[]): string[] {
  const current = keys.filter(({ state }) => state === 'current');
  return [...new Set([...current, ...keys])].map(({ id }) => id);
}
