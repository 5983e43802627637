/* Two other readers of a signature, whose opinion the verifier's is held against. */
import { spawnSync } from 'node:child_process';
import { Certificate, ContentInfo, SignedData } from 'pkijs';
import { found } from '../../support/prerequisites.js';
import { fileWith } from './forge.js';

/** The signed text if `openssl cms -verify` accepts the signature, else its complaint. */
export function opensslReads(signature, rootsPem, at, folder) {
  const { status, stdout, stderr } = spawnSync(
    found.openssl,
    [
      ...'cms -verify -binary -inform DER -purpose sslclient -no-CApath -no-CAstore'.split(' '),
      '-CAfile',
      fileWith(rootsPem, 'roots.pem', folder),
      '-attime',
      String(at.getTime() / 1000),
    ],
    { input: signature, encoding: 'utf8' },
  );
  return status === 0 ? { text: stdout } : { complaint: stderr };
}

/** The text and the signer's serial number as pkijs reads them, else its complaint. */
export function pkijsReads(signature) {
  try {
    const signed = new SignedData({ schema: ContentInfo.fromBER(new Uint8Array(signature)).content });
    const [{ sid }] = signed.signerInfos;
    const signer = signed.certificates.find((one) => one instanceof Certificate && isNamedBy(sid, one));
    const serials = signer.subject.typesAndValues.filter(({ type }) => type === '2.5.4.5');
    return {
      text: Buffer.from(signed.encapContentInfo.eContent.getValue()).toString(),
      serialNumber: serials.map(({ value }) => value.getValue()).join(),
    };
  } catch (error) {
    return { complaint: error.message };
  }
}

function isNamedBy(sid, { issuer, serialNumber, extensions }) {
  if (sid.issuer) return issuer.isEqual(sid.issuer) && serialNumber.isEqual(sid.serialNumber);
  const keyId = extensions?.find(({ extnID }) => extnID === '2.5.29.14')?.parsedValue;
  return keyId && Buffer.from(keyId.valueBlock.valueHexView).equals(sid.valueBlock.valueHexView);
}
