import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';

/** Reads a list of addresses and ranges, like `127.0.0.1, 10.0.0.0/8`. */
export function parseTrustedProxies(text: string): BlockList {
  const proxies = new BlockList();
  for (const entry of text.split(/[\s,]+/).filter(Boolean)) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(entry) ?? [];
    const bits = isIP(address) === 4 ? 32 : 128;
    if (!isIP(address) || Number(prefix ?? bits) > bits) {
      throw new Error(`holds "${entry}", which is neither an IP address nor a range like 10.0.0.0/8`);
    }
    proxies.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return proxies;
}

export interface Origin {
  /** Who holds the connection. */
  peer: string;
  /** The nearest hop that is not one of our proxies. Whatever that hop claims about earlier ones is only its word. */
  address: string;
  /** Whether one of our proxies named that address. */
  forwarded: boolean;
  /** What X-Forwarded-For has before it, unchecked. */
  earlierHop?: string;
}

export function originOf(request: IncomingMessage, proxies: BlockList): Origin {
  const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
  const peer = plainAddress(request.socket.remoteAddress ?? '') ?? '0.0.0.0';
  let named: string | undefined;
  while (isAmong(proxies, named ?? peer)) {
    const earlier = plainAddress(hops.pop() ?? '');
    if (!earlier) break;
    named = earlier;
  }
  return { peer, address: named ?? peer, forwarded: named !== undefined, earlierHop: hops.at(-1) };
}

export function isAmong(addresses: BlockList, address: string): boolean {
  return addresses.check(address, familyOf(address));
}

/** Some proxies add a port, and a dual-stack socket writes IPv4 as IPv6. An IPv6 zone could be any text. */
export function plainAddress(text: string): string | undefined {
  const address = text
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
    .replace(/^::ffff:(?=\d+\.)/i, '');
  return isIP(address) ? address.replace(/%.*/, '') : undefined;
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
