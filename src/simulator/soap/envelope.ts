import { type Document, DOMParser, Element, Text } from '@xmldom/xmldom';
import { Fault } from '../faults.ts';
import { GRAMMAR } from './grammar.ts';
import { NAMESPACES } from './namespaces.ts';

const PREFIXES = new Map(Object.entries(NAMESPACES).map(([prefix, uri]) => [uri, `${prefix}:`]));

const LITERAL_SECTIONS = /<!\[CDATA\[.*?]]>|<!--.*?-->/gs;
const UNESCAPED = /&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)|]]>/;
const NOT_AN_XML_CHARACTER = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

/** An element of a request that keeps to the grammar, with everything inside it. */
export class Part {
  readonly name: string;
  readonly text: string;
  readonly #attributes = new Map<string, string>();
  readonly #children: Part[] = [];

  constructor(element: Element) {
    this.name = nameOf(element);
    const { attributes = [], children } = GRAMMAR.get(element.localName ?? '') ?? {};
    for (const { namespaceURI, name, value } of element.attributes) {
      if (namespaceURI) continue;
      if (!attributes.includes(name)) throw new Fault(101, `${this.name} has no attribute ${name}`);
      this.#attributes.set(name, checkCharacters(value));
    }
    const nodes = [...element.childNodes];
    this.text = checkCharacters(nodes.map((node) => (node instanceof Text ? node.data : '')).join(''));
    if (children && this.text.trim() !== '') throw new Fault(101, `${this.name} may hold no text`);
    let reached = 0;
    for (const child of nodes.filter((node) => node instanceof Element)) {
      const place = children?.findIndex((names) => [names].flat().includes(nameOf(child))) ?? -1;
      if (place < reached) throw new Fault(101, `${nameOf(child)} is not expected there in ${this.name}`);
      reached = place;
      this.#children.push(new Part(child));
    }
  }

  get childCount(): number {
    return this.#children.length;
  }

  optionalAttribute(name: string): string | undefined {
    return this.#attributes.get(name);
  }

  attribute(name: string): string {
    return this.optionalAttribute(name) ?? this.#missing(name);
  }

  children(...names: string[]): Part[] {
    return this.#children.filter(({ name }) => names.includes(name));
  }

  optionalChild(...names: string[]): Part | undefined {
    const [first, second] = this.children(...names);
    if (second) throw new Fault(101, `${second.name} comes twice in ${this.name}`);
    return first;
  }

  child(...names: string[]): Part {
    return this.optionalChild(...names) ?? this.#missing(names.join(' or '));
  }

  #missing(name: string): never {
    throw new Fault(102, `${name} is missing in ${this.name}`);
  }
}

/** Gives the body of a SOAP 1.2 envelope. */
export function openEnvelope(xml: string): Part {
  const { doctype, documentElement: root } = parse(xml);
  if (doctype) throw new Fault(101, 'A SOAP message may have no DTD');
  // The parser lets these pass.
  if (UNESCAPED.test(xml.replace(LITERAL_SECTIONS, ' '))) throw new Fault(101, 'The body is not XML');
  if (!root || nameOf(root) !== 'soapenv:Envelope') throw new Fault(101, 'The body is no SOAP 1.2 envelope');
  const body = new Part(root).child('soapenv:Body');
  if (body.childCount > 1) throw new Fault(101, 'An envelope holds one operation');
  return body;
}

function parse(xml: string): Document {
  const parser = new DOMParser({
    // By XML 1.0. The parser's own rule is that of 1.1, which changes more characters.
    normalizeLineEndings: (source) => source.replace(/\r\n?/g, '\n'),
    onError: (_level, message) => {
      if (!message.startsWith('Unicode replacement character')) throw new Error(message);
    },
  });
  try {
    return parser.parseFromString(xml, 'text/xml');
  } catch {
    throw new Fault(101, 'The body is not XML');
  }
}

function nameOf({ namespaceURI, localName }: Element): string {
  const prefix = namespaceURI ? (PREFIXES.get(namespaceURI) ?? `{${checkCharacters(namespaceURI)}}`) : '';
  return `${prefix}${localName}`;
}

function checkCharacters(text: string): string {
  if (NOT_AN_XML_CHARACTER.test(text)) throw new Fault(101, 'The body holds a character that XML forbids');
  return text;
}
