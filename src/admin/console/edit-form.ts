import { createHash } from 'node:crypto';
import { DirectoryError } from '../../directory/directory.ts';
import { entryOf, type Field, postedEntry, valueOf } from './fields.ts';

type Values = Readonly<Record<string, unknown>>;

interface Row {
  field: Field;
  stored: string[];
  entry: string[];
  /** The admin changed it. */
  edited: boolean;
  /** Someone else changed it too, since the form was shown. */
  contested: boolean;
}

export interface ShownField extends Field {
  entry: string[];
  /** Comes back with the form, and tells what the admin saw. */
  seen: string;
  problem?: string;
  hasDefault: boolean;
}

/** A form that saves only what the admin changed, and so never undoes what someone else did meanwhile. */
export class EditForm {
  readonly #rows: Row[];

  constructor(fields: Field[], stored: Values, posted?: URLSearchParams) {
    this.#rows = fields.map((field) => {
      const now = entryOf(field, stored[field.name]);
      const entered = posted ? postedEntry(field, posted) : now;
      const seen = posted?.get(`seen.${field.name}`) ?? fingerprint(now);
      const edited = ![seen, fingerprint(now)].includes(fingerprint(entered));
      return {
        field,
        stored: now,
        entry: edited ? entered : now,
        edited,
        contested: edited && seen !== fingerprint(now),
      };
    });
  }

  /** For something new: every field that is not empty. */
  values(): Values {
    const values = this.#rows.map(({ field, entry }) => [field.name, valueOf(field, entry)] as const);
    return Object.fromEntries(values.filter(([, value]) => value !== null));
  }

  changes(): Values {
    const problems = this.#rows
      .filter(({ contested }) => contested)
      .map(({ field, stored }) => ({
        field: field.name,
        message: `Someone else has just changed "${field.title}" to: ${stored.join(', ') || 'nothing'}. Save again to replace that.`,
      }));
    if (problems.length > 0)
      throw new DirectoryError('conflict', problems.map(({ message }) => message).join('\n'), problems);
    const edited = this.#rows.filter((row) => row.edited);
    return Object.fromEntries(edited.map(({ field, entry }) => [field.name, valueOf(field, entry)]));
  }

  /** The fields by their section's title, in the order they come. */
  sections(refusal?: DirectoryError): [string, ShownField[]][] {
    const sections = new Map<string, ShownField[]>();
    for (const { field, entry, stored } of this.#rows) {
      const problem = refusal?.problems.find((found) => found.field.split('.')[0] === field.name)?.message;
      const title = field.section ?? '';
      const hasDefault = fingerprint(entry) === fingerprint(entryOf(field, field.default));
      sections.set(title, [
        ...(sections.get(title) ?? []),
        { ...field, entry, seen: fingerprint(stored), problem, hasDefault },
      ]);
    }
    return [...sections];
  }
}

/** Short, so that a form with long lists stays within the size limit. */
function fingerprint(entry: string[]): string {
  return createHash('sha256').update(JSON.stringify(entry)).digest('base64url').slice(0, 16);
}
