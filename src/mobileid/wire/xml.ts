import { createRequire } from 'node:module';
import type * as Xmldom from '@xmldom/xmldom';

/** Loads the parser on first use, since most installations speak REST. */
const load: (name: '@xmldom/xmldom') => typeof Xmldom = createRequire(import.meta.url);

/** Real answers are a dozen levels deep, with under 200 tags and attributes. */
const MAX_DEPTH = 32;
const MAX_MARKUP = 4000;
const MARKUP = /<|=\s*["']/g;
/** Any declaration: a DTD, and so any entity. Comments and CDATA are none. */
const DECLARATION = /<!(?!--|\[CDATA\[)/;
const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
/** Line breaks and tabs too, which a parser would otherwise change. */
const TO_ESCAPE = /[&<>"'\t\n\r\x85\u2028\u2029]/g;

/** An element, by local names: namespaces differ between Swisscom's guide, WSDL and answers. */
export interface XmlElement {
  name: string;
  attributes: Record<string, string>;
  children: XmlElement[];
  text: string;
}

/** Written XML. A plain string is always text, so it cannot become markup by mistake. */
export interface Markup {
  xml: string;
}

/** Throws a RangeError for a character that XML cannot carry. */
export function element(
  name: string,
  attributes: Record<string, string>,
  ...content: (Markup | string | false | undefined)[]
): Markup {
  const start = Object.entries(attributes).map(([key, value]) => ` ${key}="${escape(value)}"`);
  const inner = content.map((part) => (typeof part === 'object' ? part.xml : escape(part || '')));
  return { xml: `<${name}${start.join('')}>${inner.join('')}</${name}>` };
}

/** Undefined unless the text is well-formed, free of declarations, and within the limits. */
export function readXml(text: string): XmlElement | undefined {
  if (DECLARATION.test(text) || (text.match(MARKUP)?.length ?? 0) > MAX_MARKUP) return undefined;
  const { DOMParser, onWarningStopParsing } = load('@xmldom/xmldom');
  try {
    const parser = new DOMParser({ onError: onWarningStopParsing });
    const root = parser.parseFromString(text.trim(), 'text/xml').documentElement;
    return root ? simplify(root, 1) : undefined;
  } catch {
    return undefined;
  }
}

function simplify(node: Xmldom.Element, depth: number): XmlElement {
  if (depth > MAX_DEPTH) throw new RangeError('The XML is nested too deeply.');
  const children = Array.from(node.children, (child) => simplify(child, depth + 1));
  const own = Array.from(node.attributes).filter(({ namespaceURI }) => !namespaceURI);
  return {
    name: node.localName ?? '',
    attributes: Object.fromEntries(own.map(({ name, value }) => [name, value])),
    children,
    text: children.length > 0 ? '' : (node.textContent ?? ''),
  };
}

function escape(text: string): string {
  if (NOT_XML.test(text)) throw new RangeError('The request holds a character that XML cannot carry.');
  return text.replace(TO_ESCAPE, (character) => `&#${character.charCodeAt(0)};`);
}
