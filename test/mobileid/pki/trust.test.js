import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { temporaryFolder } from '../../support/temporary-folder.js';
import { pem } from '../support/der.js';
import { authority, ecKey, fileWith, user } from '../support/forge.js';

const root = authority('Root');
const second = authority('Second root');
const ca = authority('Issuing CA', { issuer: root });

const labels = (certificates) => certificates.map(({ x509 }) => x509.subject);

describe('loadTrust', () => {
  test.each([
    ['PEM', root.pem],
    ['DER', root.der],
    ['PEM with CRLF and a byte-order mark', `\ufeff${root.pem.replaceAll('\n', '\r\n')}`],
    ['PEM in UTF-16', Buffer.from(`\ufeff${root.pem}`, 'utf16le')],
    [
      'PEM among notes and other blocks',
      `0 s:CN=Root\n${pem('X509 CRL', Buffer.from('list'))}${root.pem}end`,
    ],
    ['a certificate that comes twice', root.pem + root.pem],
  ])('reads %s', (_, content) => {
    expect(labels(loadTrust([fileWith(content)]).roots)).toEqual(['CN=Root']);
  });

  test('sorts the certificates of several files into roots and intermediates', () => {
    const trust = loadTrust([fileWith(ca.pem + root.pem), fileWith(second.der)]);
    expect(labels(trust.roots)).toEqual(['CN=Root', 'CN=Second root']);
    expect(labels(trust.intermediates)).toEqual(['CN=Issuing CA']);
  });

  test('reads the certificate files of a folder, through links, and nothing else in it', () => {
    const folder = temporaryFolder();
    fileWith(root.der, 'a.CRT', folder);
    symlinkSync(fileWith(second.pem), join(folder, 'b.pem'));
    fileWith(authority('Retired').pem, 'c.pem.old', folder);
    fileWith('resource fork', '._a.crt', folder);
    fileWith('Ask the security team before adding one.', 'README', folder);
    mkdirSync(join(folder, 'archive'));
    expect(labels(loadTrust([folder]).roots)).toEqual(['CN=Root', 'CN=Second root']);
  });

  const key = ecKey();
  test.each([
    ['an intermediate', ca],
    ['a self-signed certificate that is no CA', user()],
    ['a CA that names itself but was signed by another', authority('Root', { issuer: root })],
    ['a CA that signed itself but names another', authority('Root', { key, issuer: { ...second, key } })],
  ])('does not take %s for a root', (_, certificate) => {
    const file = fileWith(certificate.pem);
    expect(() => loadTrust([file])).toThrow(`No root certificate (a self-signed CA) is in ${file}.`);
  });

  test.each([
    ['is empty', '', 'holds no certificate'],
    ['is a web page', '<html>Not found</html>', 'holds no certificate'],
    ['holds only a key', key.privateKey.export({ type: 'pkcs8', format: 'pem' }), 'holds no certificate'],
    ['is cut-off DER', root.der.subarray(0, 100), 'holds a damaged certificate'],
    ['has an impossible date', authority('Odd', { to: '2049-13-01' }).pem, 'holds a damaged certificate'],
    ['has a cut-off second block', root.pem + second.pem.slice(0, 100), 'holds a damaged certificate'],
  ])('names a file that %s, even beside a good one', (_, content, cause) => {
    const file = fileWith(content);
    expect(() => loadTrust([fileWith(root.pem), file])).toThrow(`${file} ${cause}`);
  });

  test('names a missing file and an empty folder', () => {
    const folder = temporaryFolder();
    expect(() => loadTrust([join(folder, 'gone.pem')])).toThrow(
      `${join(folder, 'gone.pem')} does not exist.`,
    );
    expect(() => loadTrust([folder])).toThrow(`${folder} holds no certificate file`);
  });

  test('refuses an empty list', () => {
    expect(() => loadTrust([])).toThrow('No root certificate');
  });
});
