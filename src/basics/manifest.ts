import { readFileSync } from 'node:fs';

interface Manifest {
  version: string;
  engines: { node: string };
}

/** Our own package.json. */
// oxlint-disable-next-line typescript/no-unsafe-assignment
export const MANIFEST: Manifest = JSON.parse(
  readFileSync(new URL('../../package.json', import.meta.url), 'utf8'),
);
