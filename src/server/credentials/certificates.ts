import type { X509Certificate } from 'node:crypto';
import type { CertificateInUse } from '../../admin/administration.ts';
import { printable } from '../../basics/printable.ts';
import type { ServerSettings } from '../settings/server-settings.ts';
import { clientIdentity } from './client-identity.ts';

export function certificatesInUse(settings: ServerSettings): CertificateInUse[] {
  const describe = (
    purpose: CertificateInUse['purpose'],
    { subject, validTo }: X509Certificate,
  ): CertificateInUse => ({
    purpose,
    subject: printable(/^CN=(.*)$/m.exec(subject)?.[1] ?? subject),
    expiresAt: new Date(validTo),
  });
  return [
    describe('client', clientIdentity(settings).certificate),
    ...settings.MID_TRUST.roots.map(({ x509 }) => describe('signature root', x509)),
    ...(settings.MID_TLS_CA ?? []).map((root) => describe('TLS root', root)),
  ];
}
