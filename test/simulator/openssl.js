import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { found } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';

function openssl(args, input) {
  const { status, stdout, stderr } = spawnSync(found.openssl, args, { input, encoding: 'utf8' });
  return { ok: status === 0, stdout, stderr };
}

/** Gives `{ text }` for a signature that is sound under `rootFile`, else `{ error }`. */
export function verifyWithOpenssl(signature, rootFile) {
  const trust = ['-CAfile', rootFile, '-no-CApath', '-purpose', 'sslclient', '-x509_strict'];
  const { ok, stdout, stderr } = openssl(
    ['cms', '-verify', '-binary', '-inform', 'DER', ...trust],
    signature,
  );
  return ok ? { text: stdout } : { error: stderr };
}

/** A certificate that is self-signed unless `issuer` is given, with its key. */
export function certificateByOpenssl({ name, usage, issuer }) {
  const folder = temporaryFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const { ok, stderr } = openssl(
    [
      ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes'],
      ['-subj', `/CN=${name}`, '-out', certFile, '-keyout', keyFile],
      usage ? ['-addext', `extendedKeyUsage=${usage}`] : [],
      issuer ? ['-CA', issuer.certFile, '-CAkey', issuer.keyFile] : [],
    ].flat(),
  );
  if (!ok) throw new Error(stderr);
  return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
}
