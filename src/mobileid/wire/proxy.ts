import type { EnvHttpProxyAgent } from 'undici';

/** The values of `HTTPS_PROXY` and `NO_PROXY`. */
export interface Proxy {
  url: string;
  noProxy?: string;
}

/** `HTTPS_PROXY` is often a bare `host:port`. */
export function parseProxyUrl(text: string): string | undefined {
  const url = text.includes('://') ? text : `http://${text}`;
  return /^https?:/i.test(url) && URL.parse(url) !== null ? url : undefined;
}

/** Empty rather than absent, or undici would read the environment. */
export function proxyOptions(proxy: Proxy | undefined): EnvHttpProxyAgent.Options {
  const httpsProxy = proxy ? parseProxyUrl(proxy.url) : '';
  // The URL may hold a password, so the error does not repeat it.
  if (httpsProxy === undefined) throw new Error('The proxy must be an http or https URL.');
  return { httpProxy: '', httpsProxy, noProxy: proxy?.noProxy ?? '' };
}
