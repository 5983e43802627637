import { readFileSync } from 'node:fs';
import tls from 'node:tls';
import { SWISSSIGN_ROOTS } from './swisssign-roots.ts';

/** What Node trusts, and SwissSign's roots. Naming any root replaces Node's, so those have to be listed again. */
export function defaultTlsRoots(): string[] {
  return [...new Set([...SWISSSIGN_ROOTS, ...tls.rootCertificates, ...addedToNode()])];
}

function addedToNode(): string[] {
  // From Node 22.15 on. It also knows of --use-system-ca.
  const node: typeof tls & { getCACertificates?: (kind: 'default') => string[] } = tls;
  if (node.getCACertificates) return node.getCACertificates('default');
  const path = process.env['NODE_EXTRA_CA_CERTS'];
  try {
    return path ? [readFileSync(path, 'utf8')] : [];
  } catch {
    // Node has warned of it at its start.
    return [];
  }
}
