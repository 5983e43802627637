import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The file that a `file:` URL names, which may be relative to the working directory. */
export function sqliteFileOf(url: string): string {
  return url.startsWith('file://') ? fileURLToPath(url) : resolve(url.slice('file:'.length));
}
