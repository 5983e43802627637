import { readSavedSignature } from '../../src/mobileid/saved-signature.ts';
import { indefinite, pem } from './support/der.js';
import { scenario } from './support/forge.js';
import { soapAnswer } from './support/soap.js';

const { signature, signed, leaf } = scenario();
const base64 = signature.toString('base64');
const answer = (wrapper, changes) =>
  JSON.stringify({
    [wrapper]: {
      Status: { StatusCode: { Value: '500' } },
      MSS_Signature: { Base64Signature: base64 },
      ...changes,
    },
  });
const soap = soapAnswer('Status', 500, {
  inner: `<MSS_Signature><Base64Signature>${base64}</Base64Signature></MSS_Signature>`,
});
const utf16 = (text) => Buffer.from(`\ufeff${text}\r\n`, 'utf16le');

describe('readSavedSignature', () => {
  test.each([
    ['DER', signature],
    ['base64', base64],
    [
      'base64 in uneven lines',
      `\n ${base64.slice(0, 7)}\r\n${base64.slice(7, 90)}\n\n\t${base64.slice(90)}\r\n`,
    ],
    ['base64 after a byte-order mark', `\ufeff${base64}`],
    ['base64 in UTF-16', utf16(base64)],
    ['base64 in big-endian UTF-16', utf16(base64).swap16()],
    ['PEM labelled CMS', pem('CMS', signature)],
    ['PEM labelled PKCS7, beside a certificate', leaf.pem + pem('PKCS7', signature)],
    ['a signature answer', answer('MSS_SignatureResp')],
    ['a SOAP answer', soap],
    ['a SOAP answer in UTF-16', utf16(soap)],
    ['a status answer in UTF-16', utf16(answer('MSS_StatusResp'))],
  ])('reads %s', (_, content) => {
    expect(readSavedSignature(Buffer.from(content))).toEqual(signature);
  });

  test('reads BER', () => {
    const ber = signed({ frame: indefinite });
    expect(readSavedSignature(ber)).toEqual(ber);
  });

  test.each([
    ['an empty file', '', 'holds no signature'],
    ['base64 with a stray character', `${base64}!`, 'holds no signature'],
    ['a certificate', leaf.pem, 'exactly one CMS or PKCS7 block'],
    ['two signatures', pem('CMS', signature).repeat(2), 'exactly one CMS or PKCS7 block'],
    ['cut-off PEM', pem('CMS', signature).slice(0, 200), 'damaged'],
    ['cut-off XML', soap.slice(0, -9), 'The XML is broken'],
    ['cut-off JSON', answer('MSS_StatusResp').slice(0, 200), 'not a Mobile ID answer with a signature'],
    [
      'an answer without a signature',
      answer('MSS_StatusResp', { MSS_Signature: undefined }),
      'not a Mobile ID answer',
    ],
  ])('refuses %s', (_, content, message) => {
    expect(() => readSavedSignature(Buffer.from(content))).toThrow(message);
  });
});
