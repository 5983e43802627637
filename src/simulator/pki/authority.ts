import { type Identity, issueCertificate, type KeyPair } from './certificate.ts';
import { type KeyType, newKeys } from './keys.ts';

export const ORGANIZATION = 'mobileid-oidc simulator';

/** The two CAs above every user. */
export interface Authority {
  root: Identity;
  issuing: Identity;
}

/** What a SIM or App signs with, and the certificates that go into its signatures, the user's first. */
export interface Card {
  user: Identity;
  chain: Buffer[];
}

export function createAuthority(rootKeys: KeyPair, issuingKeys: KeyPair, now: Date): Authority {
  const root = issueCertificate({
    role: 'root',
    subject: { commonName: 'Simulated Root CA', organization: ORGANIZATION },
    keys: rootKeys,
    now,
  });
  const issuing = issueCertificate({
    role: 'issuing',
    subject: { commonName: 'Simulated Issuing CA', organization: ORGANIZATION },
    keys: issuingKeys,
    issuer: root,
    now,
  });
  return { root, issuing };
}

export function issueCard(authority: Authority, serialNumber: string, keyType: KeyType, now: Date): Card {
  const user = issueCertificate({
    role: 'user',
    subject: { serialNumber, commonName: `${serialNumber}:PN` },
    keys: newKeys(keyType),
    issuer: authority.issuing,
    now,
  });
  return cardOf(authority, user);
}

export function cardOf({ root, issuing }: Authority, user: Identity): Card {
  return { user, chain: [user.certificate, issuing.certificate, root.certificate] };
}
