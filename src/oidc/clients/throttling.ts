import { errors, Provider } from 'oidc-provider';
import type { Login } from '../../login/login.ts';
import { hasGuessedTooOften, TOO_MANY_GUESSES } from '../../login/rules/guessing.ts';
import { WINDOW_MS } from '../../login/rules/limits.ts';

export const THROTTLED = 'temporarily_unavailable';

/** Passes on whether a guess was right, unless this request's address has guessed wrong too often. */
export async function throttled(login: Login, at: string, right: boolean): Promise<boolean> {
  const context = Provider.ctx;
  if (!(await hasGuessedTooOften(login, { at, address: context?.ip ?? '', right }))) return right;
  context?.set('Retry-After', String(WINDOW_MS / 1000));
  throw Object.assign(new errors.CustomOIDCProviderError(THROTTLED, TOO_MANY_GUESSES), {
    status: 429,
    statusCode: 429,
  });
}

/** A device's user code is short enough to be guessed. */
export function throttleUserCodes({ DeviceCode }: Provider, login: Login): void {
  const find = DeviceCode.findByUserCode.bind(DeviceCode);
  Object.assign(DeviceCode, {
    async findByUserCode(...query: Parameters<typeof find>) {
      const found = await find(...query);
      await throttled(login, 'device', found !== undefined);
      return found;
    },
  });
}
