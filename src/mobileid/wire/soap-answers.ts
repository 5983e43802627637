import { addTo } from '../../basics/add-to.ts';
import { readXml, type XmlElement } from './xml.ts';

/** Where SOAP spells a name differently from REST. */
const REST_NAMES = new Map([
  ['Subcode', 'SubCode'],
  ['Detail', 'Details'],
  ['GeoFencing', 'Geofencing'],
  ['country', 'Country'],
  ['accuracy', 'Accuracy'],
  ['timestamp', 'Timestamp'],
  ['deviceconfidence', 'DeviceConfidence'],
  ['locationconfidence', 'LocationConfidence'],
  ['errorcode', 'ErrorCode'],
  ['blocked', 'Blocked'],
  ['MCC', 'Mcc'],
  ['MNC', 'Mnc'],
]);

/** Gives a SOAP answer the shape of a REST answer. */
export function decodeSoap(text: string): unknown {
  const envelope = readXml(text);
  if (envelope?.name !== 'Envelope') return undefined;
  const content = only(named(envelope, 'Body').flatMap((body) => body.children));
  if (!content) return undefined;
  if (content.name === 'Fault') return { Fault: fault(content) };
  // The operation's wrapper, such as MSS_SignatureResponse, says nothing that the answer within does not.
  // Nor does an `rpc:result`, which names that answer.
  const answer = only(content.children.filter(({ name }) => name !== 'result'));
  if (!answer) return undefined;
  const services = named(answer, 'Status', 'StatusDetail', 'ServiceResponses', 'ServiceResponse');
  return { [answer.name]: { ...members(answer), ServiceResponses: services.map(members) } };
}

function fault(element: XmlElement): object {
  return {
    Code: members(element).Code,
    Reason: named(element, 'Reason', 'Text')[0]?.text,
    Detail: named(element, 'Detail', 'detail').map(({ text }) => text),
    UserAssistance: named(element, 'Detail', 'UserAssistance').map(members),
  };
}

/** Attributes and children alike. A repeated name gives a list, which is refused where one value belongs. */
function members({ attributes, children }: XmlElement): Record<string, unknown> {
  const found = new Map<string, unknown[]>();
  const add = (soapName: string, value: unknown): void => {
    const name = REST_NAMES.get(soapName) ?? soapName;
    addTo(found, name, value);
  };
  for (const [name, value] of Object.entries(attributes)) add(name, value);
  for (const child of children) add(child.name, valueOf(child));
  return Object.fromEntries(Array.from(found, ([name, values]) => [name, only(values) ?? values]));
}

function valueOf(element: XmlElement): unknown {
  const all = members(element);
  return all.mssURI ?? (element.text.trim() ? element.text : all);
}

/** Every element at the end of this path. */
function named(element: XmlElement, ...path: string[]): XmlElement[] {
  return path.reduce(
    (parents, name) => parents.flatMap(({ children }) => children.filter((child) => child.name === name)),
    [element],
  );
}

function only<T>(items: readonly T[]): T | undefined {
  return items.length === 1 ? items[0] : undefined;
}
