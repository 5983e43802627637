import type { ClientOption } from '../../directory/clients/client-option-list.ts';

/** One input of a form. A client's options are such fields as they come. */
export interface Field extends Omit<ClientOption, 'flag'> {
  section?: string;
  /** Items that a list offers, besides those that may be typed. */
  suggestions?: string[];
  type?: 'tel';
  required?: boolean;
  /** Folded away while it has its default and no problem. */
  rare?: boolean;
}

/** What a field shows: one text, or a list's items. Both sides of a comparison go through here. */
export function entryOf(field: Field, value: unknown): string[] {
  const texts = [value ?? []]
    .flat()
    .map((item) => (typeof item === 'string' ? item : JSON.stringify(item)).replace(/\r\n?/g, '\n').trim())
    .filter(Boolean);
  // Boxes that are ticked have no order.
  return field.choices || field.suggestions ? [...new Set(texts)].toSorted() : texts;
}

export function postedEntry(field: Field, form: URLSearchParams): string[] {
  const posted = form.getAll(field.name);
  if (field.kind === 'list') return entryOf(field, field.choices ? posted : posted.flatMap(splitItems));
  // A box that is not ticked is not sent.
  return entryOf(field, posted[0] ?? (field.kind === 'switch' && field.default !== undefined ? false : null));
}

/** The value for the directory, which checks it. Null stands for a field that was left empty. */
export function valueOf(field: Field, entry: string[]): unknown {
  const [text] = entry;
  if (field.kind === 'list')
    return entry.length > 0 || field.required || field.default !== undefined ? entry : null;
  if (text === undefined) return null;
  if (field.kind === 'number') return Number(text.replace(/^(\d*),(\d\d?)$/, '$1.$2'));
  return field.kind === 'switch' ? text === 'true' : text;
}

/** One item to a line. Commas separate too, except in a URL. */
function splitItems(text: string): string[] {
  return text.split(/[\r\n]+/).flatMap((line) => (line.includes(':/') ? line : line.split(/[,;]/)));
}
