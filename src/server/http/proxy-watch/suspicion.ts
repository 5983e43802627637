import type { IncomingMessage } from 'node:http';
import type { BlockList } from 'node:net';
import type { ProxyProblem } from '../../../admin/administration.ts';
import { isAmong, type Origin, parseTrustedProxies, plainAddress } from '../proxies.ts';

const FORWARDING_HEADERS = [
  'x-forwarded-for',
  'forwarded',
  'x-real-ip',
  'x-forwarded-proto',
  'x-forwarded-host',
];
/** Load balancers and monitors ask for these on their own behalf. */
const PROBE = /^\/(?:healthz|readyz|metrics)(?:\?|$)/;
const BROWSERS_PAGE = /^\/(?:interaction\/|admin(?:[/?]|$))/;
const PRIVATE_NETWORKS = parseTrustedProxies(
  '127.0.0.0/8 10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 169.254.0.0/16 ::1 fc00::/7 fe80::/10',
);

export interface Surroundings {
  proxies: BlockList;
  /** With an https issuer, every browser comes through a proxy, since we speak only plain HTTP. */
  behindProxy: boolean;
}

/** Whether the address that this request counts for looks like a proxy's. It holds none of the sender's text. */
export function suspicionOf(
  { headers, url = '' }: IncomingMessage,
  { peer, address, forwarded, earlierHop }: Origin,
  { proxies, behindProxy }: Surroundings,
): ProxyProblem | undefined {
  if (PROBE.test(url)) return undefined;
  if (!forwarded) {
    const proxied =
      FORWARDING_HEADERS.some((name) => name in headers) || (behindProxy && BROWSERS_PAGE.test(url));
    return proxied ? { kind: isAmong(proxies, peer) ? 'silent' : 'untrusted', address: peer } : undefined;
  }
  // Where our proxy overwrites X-Forwarded-For, only the other headers still tell of one before it.
  const claims = [earlierHop, headers['x-real-ip'], /\bfor="?([^";,]+)/i.exec(headers.forwarded ?? '')?.[1]];
  const speaksForAnother = claims.some((claim) => {
    const claimed = typeof claim === 'string' && plainAddress(claim);
    return claimed && claimed !== address && !isAmong(proxies, claimed);
  });
  return speaksForAnother && !isAmong(proxies, address) ? { kind: 'chained', address } : undefined;
}

/** Suspects compete for room only within a group, so the internet cannot crowd out a proxy in the own network. */
export function groupOf({ kind, address }: ProxyProblem): string {
  return `${kind} ${isAmong(PRIVATE_NETWORKS, address) ? 'private' : 'public'}`;
}

export function keyOf({ kind, address }: ProxyProblem): string {
  return `${kind} ${address}`;
}
