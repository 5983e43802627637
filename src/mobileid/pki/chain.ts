import { printable } from '../../basics/printable.ts';
import type { Certificate } from './certificate.ts';
import type { Envelope } from './envelope.ts';
import { SignatureError } from './signature-error.ts';
import type { Trust } from './trust.ts';

/** Certificates that all sign each other form millions of paths. A real chain takes two steps. */
const MAX_STEPS = 32;

/** From the signer to a configured root; each certificate is signed by the next. */
export type Chain = readonly Certificate[];

/**
 * Finds a chain that `check` does not throw on. There can be several to try, because a renewed or
 * cross-signed CA has more than one certificate.
 */
export function findChain(envelope: Envelope, trust: Trust, check: (chain: Chain) => void): Chain {
  let firstRefusal: SignatureError | undefined;
  for (const chain of chainsToRoots(envelope, trust)) {
    try {
      check(chain);
      return chain;
    } catch (error) {
      if (!(error instanceof SignatureError)) throw error;
      firstRefusal ??= error;
    }
  }
  const issuer = printable((envelope.leaf.x509.issuer ?? '').replaceAll('\n', ', '));
  throw (
    firstRefusal ??
    new SignatureError('untrusted_chain', `No chain leads from the issuer "${issuer}" to a trusted root.`)
  );
}

/**
 * OpenSSL does not search. It takes the first certificate that looks like the issuer, trying the roots first,
 * and gives up at one that looks self-signed. Anyone can add such a decoy, since the bag is not signed.
 */
export function assertUnambiguous(chain: Chain, { certificates }: Envelope, trust: Trust, at: Date): void {
  const current = certificates.filter((certificate) => certificate.isValidAt(at));
  const culprit = chain.find((certificate, index) => {
    const issuer = chain[index + 1];
    if (!issuer) return false;
    if (certificate.pointsTo(certificate)) return true;
    if (trust.roots.includes(issuer)) return false;
    const unused = current.filter((other) => !chain.slice(0, index + 1).includes(other));
    // A configured issuer ranks above the bag.
    const candidates = [...trust.roots, ...(trust.intermediates.includes(issuer) ? [issuer] : unused)];
    return candidates.find((candidate) => certificate.pointsTo(candidate)) !== issuer;
  });
  if (culprit) {
    throw new SignatureError(
      'ambiguous_chain',
      `Another certificate could be taken for the issuer of ${culprit.label}.`,
    );
  }
}

function chainsToRoots({ leaf, certificates }: Envelope, trust: Trust): Generator<Chain> {
  const candidates = new Set([...trust.roots, ...certificates, ...trust.intermediates]);
  let steps = 0;

  function* extend(chain: Chain, last: Certificate): Generator<Chain> {
    for (const issuer of candidates) {
      if (!last.namesAsIssuer(issuer) || !last.pointsTo(issuer) || chain.includes(issuer)) continue;
      if (++steps > MAX_STEPS) {
        throw new SignatureError('chain_too_complex', `No chain was found within ${MAX_STEPS} steps.`);
      }
      if (!last.isSignedBy(issuer)) continue;
      if (trust.roots.includes(issuer)) yield [...chain, issuer];
      else yield* extend([...chain, issuer], issuer);
    }
  }

  return extend([leaf], leaf);
}
