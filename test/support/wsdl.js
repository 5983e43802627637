import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser, XMLSerializer } from '@xmldom/xmldom';
import { found, referenceFile } from './prerequisites.js';
import { temporaryFolder } from './temporary-folder.js';

const XS = 'http://www.w3.org/2001/XMLSchema';
const WSDL = 'http://schemas.xmlsoap.org/wsdl/';
const MSS = 'http://uri.etsi.org/TS102204/v1.1.2#';
const SCO = 'http://www.swisscom.ch/TS102204/ext/v1.0.0';
const XML = 'http://www.w3.org/XML/1998/namespace';
const XMLNS = 'http://www.w3.org/2000/xmlns/';
const ENVELOPE = 'http://www.w3.org/2003/05/soap-envelope';

const parse = (xml) => new DOMParser().parseFromString(xml, 'text/xml');
const serialize = (node) => new XMLSerializer().serializeToString(node);
const all = (node, namespace, name) => Array.from(node.getElementsByTagNameNS(namespace, name));
let entry;

/** Writes the WSDL's schemas to files that import each other, and gives the one to start from. */
function unpack() {
  const wsdl = parse(readFileSync(referenceFile('mobileid.wsdl'), 'utf8'));
  const folder = temporaryFolder();
  // The one thing that the WSDL refers to and does not hold.
  const xmlLang = `<schema xmlns="${XS}" targetNamespace="${XML}"><attribute name="lang" type="string"/></schema>`;
  const schemas = [...all(wsdl, XS, 'schema'), parse(xmlLang).documentElement];
  const namespaces = schemas.map((schema) => schema.getAttribute('targetNamespace'));
  const fileOf = (namespace) => `${namespaces.indexOf(namespace)}.xsd`;
  schemas.forEach((schema, index) => {
    for (const one of all(schema, XS, 'import'))
      one.setAttribute('schemaLocation', fileOf(one.getAttribute('namespace')));
    // Type names use prefixes that a serializer cannot know to keep.
    for (const { name, value } of wsdl.documentElement.attributes) {
      if (name.startsWith('xmlns:') && name !== 'xmlns:xml' && !schema.hasAttribute(name))
        schema.setAttributeNS(XMLNS, name, value);
    }
    const declaration = `<xs:element name="ReceiptRequestExtension" type="sco:ReceiptExtensionType"/>`;
    const extra = namespaces[index] === SCO ? declaration : '';
    writeFileSync(join(folder, `${index}.xsd`), serialize(schema).replace(/<\/[\w:]+>$/, `${extra}$&`));
  });
  const imports = [MSS, SCO, ENVELOPE].map(
    (one) => `<xs:import namespace="${one}" schemaLocation="${fileOf(one)}"/>`,
  );
  const parts = all(wsdl, WSDL, 'part').map(
    (part) => `<xs:element name="${part.getAttribute('name')}" type="${part.getAttribute('type')}"/>`,
  );
  const path = join(folder, 'entry.xsd');
  writeFileSync(
    path,
    `<xs:schema xmlns:xs="${XS}" xmlns:mss="${MSS}">${[...imports, ...parts].join('')}</xs:schema>`,
  );
  return path;
}

function validate(node) {
  entry ??= unpack();
  const options = { input: serialize(node), encoding: 'utf8' };
  const { status, stderr } = spawnSync(
    found.xmllint,
    ['--nonet', '--noout', '--schema', entry, '-'],
    options,
  );
  return status === 0 ? [] : [stderr];
}

/** What xmllint objects to in a SOAP envelope, and in the message that its operation wraps. */
export function wsdlErrors(xml) {
  const document = parse(xml);
  const message = all(document, ENVELOPE, 'Body')[0].children[0].children[0];
  // The envelope's schema would pass a message under any name, so that is validated as a document of its own.
  return [...validate(message), ...validate(document)];
}

/**
 * Swisscom's guide puts a receipt's extension into the namespace of its type, and the WSDL into ETSI's.
 * This validates the guide's form against that type, and the rest of the request without it.
 */
export function wsdlErrorsInReceipt(xml) {
  const document = parse(xml);
  const [extension] = all(document, SCO, 'ReceiptRequestExtension');
  const errors = validate(extension);
  extension.parentNode.removeChild(extension);
  return [...errors, ...wsdlErrors(serialize(document))];
}
