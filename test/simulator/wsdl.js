import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { XMLSerializer } from '@xmldom/xmldom';
import { found, referenceFile } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { MSS, parseXml } from './soap-provider.js';

const XS = 'http://www.w3.org/2001/XMLSchema';
const FICOM = 'http://mss.ficom.fi/TS102204/v1.0.0#';

/** The WSDL puts these in their parent's namespace. Swisscom's recordings and examples do not. */
const AS_IN_THE_WSDL = {
  ServiceResponses: MSS,
  ReceiptRequestExtension: MSS,
  ReceiptResponseExtension: MSS,
  ProfileQueryExtension: MSS,
  GeoFencing: FICOM,
  SubscriberInfo: FICOM,
};

const serialize = (node) => new XMLSerializer().serializeToString(node);
let mainSchema;

/** Writes the WSDL's schemas to files that import each other, and gives the one with the messages. */
function extractSchemas() {
  const folder = temporaryFolder();
  const fileOf = (namespace) => join(folder, `${namespace.replace(/\W/g, '')}.xsd`);
  const wsdl = parseXml(readFileSync(referenceFile('mobileid.wsdl'), 'utf8').trim());
  for (const schema of wsdl.getElementsByTagNameNS(XS, 'schema')) {
    for (const link of Array.from(schema.getElementsByTagNameNS(XS, 'import'))) {
      const namespace = link.getAttribute('namespace');
      // No message uses the envelope's schema, which alone refers to one outside the file.
      if (namespace.endsWith('soap-envelope')) schema.removeChild(link);
      else link.setAttribute('schemaLocation', fileOf(namespace));
    }
    writeFileSync(fileOf(schema.getAttribute('targetNamespace')), serialize(schema));
  }
  return fileOf(MSS);
}

function moveTo(namespace, element) {
  const moved = element.ownerDocument.createElementNS(namespace, `moved:${element.localName}`);
  for (const { name, value } of element.attributes) if (name !== 'xmlns') moved.setAttribute(name, value);
  while (element.firstChild) moved.appendChild(element.firstChild);
  element.parentNode.replaceChild(moved, element);
  return moved;
}

/** What the WSDL's schemas object to in the message inside an envelope, as xmllint prints it. */
export function wsdlErrors(envelope) {
  mainSchema ??= extractSchemas();
  const elements = Array.from(parseXml(envelope).getElementsByTagName('*'));
  for (const element of elements) {
    if (element.localName in AS_IN_THE_WSDL) moveTo(AS_IN_THE_WSDL[element.localName], element);
  }
  const message = elements.find(({ localName }) => /^MSS_\w+(?:Req|Resp)$/.test(localName));
  const input = serialize(moveTo(MSS, message));
  const options = ['--noout', '--nonet', '--schema', mainSchema, '-'];
  const { status, stderr } = spawnSync(found.xmllint, options, { input, encoding: 'utf8' });
  return status === 0 ? '' : stderr;
}
