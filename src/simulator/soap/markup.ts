/** XML that is escaped already. A plain string among an element's content is always text. */
export interface Markup {
  xml: string;
}

export type Attributes = Record<string, string | boolean | undefined>;

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Leaves out the attributes and content that are undefined. */
export function element(
  name: string,
  attributes: Attributes,
  ...content: (Markup | string | undefined)[]
): Markup {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : [` ${key}="${escape(String(value))}"`],
  );
  const inner = content.map((part) => (typeof part === 'string' ? escape(part) : (part?.xml ?? ''))).join('');
  const start = name + pairs.join('');
  return { xml: inner === '' ? `<${start}/>` : `<${start}>${inner}</${name}>` };
}

/** An element without attributes. */
export function tag(name: string, ...content: (Markup | string | undefined)[]): Markup {
  return element(name, {}, ...content);
}

function escape(text: string): string {
  return text.replace(/[&<>"\t\n\r]/g, (character) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`);
}
