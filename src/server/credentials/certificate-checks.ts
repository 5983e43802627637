import { statSync } from 'node:fs';
import { failed, type Finding, ok, warning } from '../../basics/finding.ts';
import type { Certificate } from '../../mobileid/pki/certificate.ts';
import { CLIENT_AUTH } from '../../mobileid/pki/chain-checks.ts';
import { expiresSoon } from '../../mobileid/pki/expiry.ts';
import type { Trust } from '../../mobileid/pki/trust.ts';
import { clientIdentity, type IdentitySettings } from './client-identity.ts';
import { sha256Of, SWISSCOM_ROOTS } from './swisscom-roots.ts';

const READABLE_BY_ALL = 0o004;

const RENEW =
  'Run `mobileid-oidc init` in an empty folder, send the new certificate to Swisscom, and switch to it once they have registered it.';
const NEW_ROOT = 'Get the current roots from Swisscom, and put them into MID_TRUST.';

const day = (date: Date): string => date.toISOString().slice(0, 10);

export function checkClientCertificate(settings: IdentitySettings, now: Date): Finding[] {
  const { certificate } = clientIdentity(settings);
  const [start, end] = [new Date(certificate.validFrom), new Date(certificate.validTo)];
  // Node's `keyUsage` is the extended usage, and is undefined for a certificate without one.
  const usages: readonly string[] | undefined = certificate.keyUsage;
  const findings: Finding[] = [];
  if (now < start) {
    findings.push(failed(`It is not valid before ${start.toISOString()}.`, "Check this machine's clock."));
  } else if (now > end) {
    findings.push(failed(`It expired on ${day(end)}.`, RENEW));
  } else {
    findings.push(ok(`It matches its key, and is valid until ${day(end)}. SHA-256 ${sha256Of(certificate)}`));
    if (expiresSoon(end, now)) findings.push(warning(`It expires on ${day(end)}.`, RENEW));
  }
  if (!usages?.includes(CLIENT_AUTH))
    findings.push(failed('It lacks the clientAuth usage, which the service demands.', RENEW));
  const { path } = settings.MID_CLIENT_KEY ?? settings.MID_CLIENT_CERT;
  if (settings.MID_CLIENT_KEY_PASSWORD === undefined && isReadableByAll(path))
    findings.push(
      warning(`Every user of this machine can read the key in ${path}.`, `Run: chmod 600 "${path}"`),
    );
  return findings;
}

export function checkRoots({ roots }: Trust, now: Date): Finding[] {
  const findings = roots.map((root) => checkRoot(root, now));
  if (roots.every((root) => !isValid(root, now)))
    findings.push(failed('No root is valid now, so every signature would be refused.', NEW_ROOT));
  const present = roots.map(({ x509 }) => sha256Of(x509));
  const missing = SWISSCOM_ROOTS.filter(({ sha256 }) => !present.includes(sha256));
  if (missing.length > 0) {
    findings.push(
      warning(
        `MID_TRUST lacks ${missing.map(({ name }) => name).join(' and ')}.`,
        'People whose certificate depends on a missing root are refused. `mobileid-oidc init` fetches it.',
      ),
    );
  }
  return findings;
}

function checkRoot(root: Certificate, now: Date): Finding {
  const { label, notBefore, notAfter, x509 } = root;
  if (!isValid(root, now))
    return warning(`${label} is valid only from ${day(notBefore)} to ${day(notAfter)}.`, NEW_ROOT);
  if (expiresSoon(notAfter, now)) return warning(`${label} expires on ${day(notAfter)}.`, NEW_ROOT);
  if (!SWISSCOM_ROOTS.some(({ sha256 }) => sha256 === sha256Of(x509))) {
    return warning(
      `${label} is not one of Swisscom's known roots. SHA-256 ${sha256Of(x509)}`,
      'Its signatures are accepted. In a real installation, remove it unless Swisscom confirms that fingerprint.',
    );
  }
  return ok(`${label} has Swisscom's fingerprint, and is valid until ${day(notAfter)}.`);
}

function isValid({ notBefore, notAfter }: Certificate, now: Date): boolean {
  return notBefore <= now && now <= notAfter;
}

function isReadableByAll(path: string): boolean {
  // Windows reports the same mode for every file.
  return process.platform !== 'win32' && (statSync(path).mode & READABLE_BY_ALL) !== 0;
}
