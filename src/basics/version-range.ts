// Loaded before the version of Node.js is known to be good, so it keeps to old syntax.

/** `range` is npm's, as far as our `engines` uses it: `^`, `>=` and `<` before whole versions, and `||`. */
export function fitOf(version: string, range: string): 'supported' | 'excluded' | 'too old' {
  const alternatives = range
    .split('||')
    .map((alternative) => alternative.trim().split(/\s+/).map(parseBound));
  const own = rank(version);
  if (alternatives.some((bounds) => bounds.every(({ from, before }) => own >= from && own < before)))
    return 'supported';
  return alternatives.every((bounds) => bounds.some(({ from }) => own < from)) ? 'too old' : 'excluded';
}

function parseBound(text: string): { from: number; before: number } {
  const [, sign, version = ''] = /^(\^|>=|<)(\d+\.\d+\.\d+)$/.exec(text) || [];
  if (!sign) throw new Error(`Cannot read the version range "${text}".`);
  if (sign === '<') return { from: 0, before: rank(version) };
  return { from: rank(version), before: sign === '^' ? rank(String(parseInt(version, 10) + 1)) : Infinity };
}

function rank(version: string): number {
  const [major = 0, minor = 0, patch = 0] = version.split('.').map((part) => parseInt(part, 10));
  return (major * 1000 + minor) * 1000 + patch;
}
