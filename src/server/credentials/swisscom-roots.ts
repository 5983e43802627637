import type { X509Certificate } from 'node:crypto';

export interface PublishedRoot {
  name: string;
  file: string;
  /** Of the certificate's DER form, in upper-case hex. */
  sha256: string;
}

export const ROOTS_URL = 'https://aia.swissdigicert.ch/';

/** What Mobile ID signatures chain to. A download is trusted for its fingerprint, not for where it came from. */
export const SWISSCOM_ROOTS: readonly PublishedRoot[] = [
  {
    name: 'Swisscom Root CA 4',
    file: 'sdcs-root4.crt',
    sha256: 'E4E92B4B7330E434C84DD1D5120E68B842B4729F29E72DFE664238612C1835B2',
  },
  {
    name: 'Swisscom Root CA 2',
    file: 'sdcs-root2.crt',
    sha256: 'F09B122C7114F4A09BD4EA4F4A99D558B46E4C25CD81140D29C05613914C3841',
  },
];

export function sha256Of(certificate: X509Certificate): string {
  return certificate.fingerprint256.replaceAll(':', '');
}
