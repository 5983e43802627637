import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { createAuthority, ORGANIZATION } from './pki/authority.ts';
import { certificatePem, issueCertificate, privateKeyPem } from './pki/certificate.ts';
import { newKeys, newRsaKeysInBackground } from './pki/keys.ts';
import { storedBytes, storedIdentity } from './pki/stored-identity.ts';
import { OWNER_ONLY, readStateFile, WORLD_READABLE, writeStateFile } from './state-file.ts';

const credentialsFile = z.object({
  authority: z.object({ root: storedIdentity, issuing: storedIdentity }),
  tlsRoot: storedIdentity,
  server: storedIdentity,
  client: storedIdentity,
  /** Every number's first serial is derived from it. */
  seed: storedBytes,
});

export type Credentials = z.output<typeof credentialsFile>;

export interface CredentialFiles {
  MID_CLIENT_CERT: string;
  MID_CLIENT_KEY: string;
  MID_TLS_CA: string;
  MID_TRUST: string;
}

/** Reads the simulator's keys from `folder`, or creates them there. */
export async function openCredentials(folder: string, now: Date): Promise<Credentials> {
  const path = join(folder, 'simulator-keys.json');
  const stored = readStateFile(path, credentialsFile);
  if (stored) return stored;
  const created = await createCredentials(now);
  writeStateFile(path, JSON.stringify(credentialsFile.encode(created), null, 2), OWNER_ONLY);
  return created;
}

/** Writes what a provider needs as PEM. The names cannot be mistaken for, or replace, real credentials. */
export function exportCredentials(folder: string, credentials: Credentials): CredentialFiles {
  const write = (name: string, pem: string, mode = WORLD_READABLE): string => {
    const path = join(folder, `simulator-${name}.pem`);
    writeStateFile(path, pem, mode);
    return path;
  };
  return {
    MID_CLIENT_CERT: write('client-cert', certificatePem(credentials.client)),
    MID_CLIENT_KEY: write('client-key', privateKeyPem(credentials.client), OWNER_ONLY),
    MID_TLS_CA: write('tls-ca', certificatePem(credentials.tlsRoot)),
    MID_TRUST: write('signature-root', certificatePem(credentials.authority.root)),
  };
}

async function createCredentials(simulatedNow: Date): Promise<Credentials> {
  const [rootKeys, issuingKeys, clientKeys] = await Promise.all([
    newRsaKeysInBackground(),
    newRsaKeysInBackground(),
    newRsaKeysInBackground(),
  ]);
  // TLS goes by the real time, whatever clock the simulator was given.
  const now = new Date(Math.min(simulatedNow.getTime(), Date.now()));
  // As at Swisscom, TLS has a root of its own: a provider that mixes up the two fails here too.
  const tlsRoot = issueCertificate({
    role: 'root',
    subject: { commonName: 'Simulated TLS CA', organization: ORGANIZATION },
    keys: newKeys('ec'),
    now,
  });
  const server = issueCertificate({
    role: 'server',
    subject: { commonName: 'localhost', organization: ORGANIZATION },
    keys: newKeys('ec'),
    issuer: tlsRoot,
    now,
  });
  const client = issueCertificate({
    role: 'client',
    subject: { commonName: 'Simulated provider', organization: ORGANIZATION },
    keys: clientKeys,
    now,
  });
  const authority = createAuthority(rootKeys, issuingKeys, now);
  return { authority, tlsRoot, server, client, seed: randomBytes(32) };
}
