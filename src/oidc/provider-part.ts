import type { Configuration, JWKS, Provider } from 'oidc-provider';
import type { Driver } from '../login/driver/driver.ts';
import type { Login } from '../login/login.ts';
import type { Pages } from '../pages/pages.ts';
import type { Lifetimes } from './tokens/lifetimes.ts';

export interface ProviderOptions extends Lifetimes {
  issuer: string;
  login: Login;
  driver: Driver;
  pages: Pages;
}

/** One folder's share of oidc-provider's set-up. */
export interface ProviderPart {
  configuration?: (options: ProviderOptions) => Configuration;
  /** Adds middleware, listeners and replacements of the library's methods. */
  adapt?: (provider: Provider, options: ProviderOptions, jwks: JWKS) => void;
}
