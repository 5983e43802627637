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

/** The nearest hop that is not one of our proxies. Whatever that hop claims about earlier ones is only its word. */
export function clientAddress(request: IncomingMessage, proxies: BlockList): string {
  const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
  let address = plainAddress(request.socket.remoteAddress ?? '') ?? '0.0.0.0';
  while (proxies.check(address, familyOf(address))) {
    const earlier = plainAddress(hops.pop() ?? '');
    if (!earlier) break;
    address = earlier;
  }
  return address;
}

/** Some proxies add a port, and a dual-stack socket writes IPv4 as IPv6. */
function plainAddress(text: string): string | undefined {
  const address = text
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
    .replace(/^::ffff:(?=\d+\.)/i, '');
  return isIP(address) ? address : undefined;
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
