import { isIPv6 } from 'node:net';

/** What the limit per address counts by. One IPv6 subscriber has a whole /64 to choose from. */
export function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  // A URL spells every address one way: lower case, hexadecimal throughout.
  const canonical = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array.from({ length: 8 - head.length - tail.length }, () => '0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}
