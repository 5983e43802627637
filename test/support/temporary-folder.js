import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';

/** A new empty folder, removed when the whole run ends. */
export function temporaryFolder() {
  return mkdtempSync(join(process.env.TEST_TEMP_DIR, 'case-'));
}
