import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cannotOpen } from '../failures.ts';

/** The file that a `file:` URL names, which may be relative to the working directory. */
export function sqliteFileOf(url: string): string {
  try {
    return url.startsWith('file://') ? fileURLToPath(url) : resolve(url.slice('file:'.length));
  } catch (cause) {
    throw cannotOpen(
      'what follows file:// is no absolute path.',
      'Write it like file:./data/mobileid-oidc.db or file:/var/lib/mobileid-oidc/mobileid-oidc.db.',
      cause,
    );
  }
}
