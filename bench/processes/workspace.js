import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const cleanUps = [];

/** Runs when this process ends, last in first out. It must be synchronous. */
export function atExit(cleanUp) {
  cleanUps.unshift(cleanUp);
}

/** A folder that goes when the run ends, however it ends. */
export function openWorkspace() {
  const folder = mkdtempSync(join(tmpdir(), 'mobileid-oidc-bench-'));
  // PostgreSQL runs as another user when we are root.
  chmodSync(folder, 0o711);
  atExit(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  process.once('exit', () => cleanUps.forEach((cleanUp) => cleanUp()));
  process.on('SIGINT', () => process.exit(130));
  process.on('SIGTERM', () => process.exit(143));
  return folder;
}
