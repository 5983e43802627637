import * as ber from './ber.ts';
import { children, malformed, members, objectId, SEQUENCE, SET, type Element } from './ber.ts';

const ONE_BYTE_STRINGS = new Set([
  ber.PRINTABLE_STRING,
  ber.IA5_STRING,
  ber.TELETEX_STRING,
  ber.NUMERIC_STRING,
]);

interface NameAttribute {
  id: string;
  value: Element;
  text: string;
}

/** An X.501 name, such as a certificate's subject. */
export class Name {
  readonly bytes: Buffer;
  readonly #attributes: readonly NameAttribute[];
  readonly #folded: string;

  constructor(element: Element) {
    const relativeNames = readRelativeNames(element);
    this.bytes = element.bytes;
    this.#attributes = relativeNames.flat();
    this.#folded = JSON.stringify(relativeNames.map((attributes) => attributes.map(fold).toSorted()));
  }

  values(attributeId: string): Element[] {
    return this.#attributes.filter(({ id }) => id === attributeId).map(({ value }) => value);
  }

  /**
   * Other verifiers compare names without regard to case, spaces and string type. This finds what they
   * could confuse, so use it only to refuse: a name is accepted by its bytes.
   */
  resembles(other: Name): boolean {
    return this.#folded === other.#folded;
  }
}

export function readRelativeNames(name: Element): NameAttribute[][] {
  return children(name, SEQUENCE).map((part) => members(part, SET).map(readAttribute));
}

function readAttribute(element: Element): NameAttribute {
  const [id, value, ...surplus] = children(element, SEQUENCE);
  if (!value || surplus.length > 0) throw malformed('a part of a name does not have one value');
  return { id: objectId(id), value, text: readText(value) };
}

function readText({ tag, content }: Element): string {
  if (tag === ber.UTF8_STRING) return content.toString();
  if (ONE_BYTE_STRINGS.has(tag)) return content.toString('latin1');
  if (tag === ber.BMP_STRING && content.length % 2 === 0)
    return Buffer.from(content).swap16().toString('utf16le');
  throw malformed('a part of a name is not text');
}

function fold({ id, text }: NameAttribute): string {
  return `${id}=${text.normalize('NFKC').toLowerCase().replaceAll(/\s/g, '')}`;
}
