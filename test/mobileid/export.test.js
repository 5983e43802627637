import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporaryFolder } from '../support/temporary-folder.js';
import { fileWith, scenario, SERIAL, TEXT } from './support/forge.js';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Installs only the library's own files and dependencies, so that reaching for a server or a database fails. */
function consumerFolder() {
  const folder = temporaryFolder();
  const modules = join(folder, 'node_modules');
  mkdirSync(join(modules, '@types'), { recursive: true });
  for (const path of ['package.json', 'dist/mobileid', 'dist/basics']) {
    cpSync(inProject(path), join(modules, 'mobileid-oidc', path), { recursive: true });
  }
  // Without the XML parser, too: only SOAP may load it.
  for (const name of ['asn1js', 'zod', 'undici', 'libphonenumber-js', '@types/node']) {
    symlinkSync(inProject(`node_modules/${name}`), join(modules, name));
  }
  return folder;
}

function run(cwd, ...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

describe('mobileid-oidc/mobileid', () => {
  const folder = consumerFolder();

  test('is imported by name, exports little, and verifies without server, database or XML parser', () => {
    const { signature, root } = scenario();
    const program = `
      import * as library from 'mobileid-oidc/mobileid';
      const trust = library.loadTrust([${JSON.stringify(fileWith(root.pem))}]);
      const signature = Buffer.from('${signature.toString('base64')}', 'base64');
      const { serialNumber } = library.verifySignature(signature, { text: '${TEXT}', trust, at: new Date() });
      console.log(serialNumber, ...Object.keys(library));`;
    const names =
      'MobileIdClient SignatureError approvalProblem fitsOnPhone loadTrust parseMsisdn parseSerialNumber verifySignature';
    expect(run(folder, fileWith(program, 'main.mjs', folder))).toEqual({
      status: 0,
      output: `${SERIAL} ${names}\n`,
    });
  });

  test('has types that hold a strict consumer to checking first', () => {
    const program = `
      import { MobileIdClient, parseMsisdn, verifySignature } from 'mobileid-oidc/mobileid';
      import type { Location, SerialNumber, Trust } from 'mobileid-oidc/mobileid';

      export async function signer(client: MobileIdClient, trust: Trust): Promise<[SerialNumber, Location?] | undefined> {
        const msisdn = parseMsisdn('079 123 45 67');
        if (!msisdn) return undefined;
        // @ts-expect-error A number has to be parsed.
        await client.queryProfile({ msisdn: '079' });
        const outcome = await client.requestSignature({ msisdn, text: 'Bank: OK?', language: 'en', mode: 'sync' });
        // @ts-expect-error Not every outcome is signed.
        void outcome.signature;
        if (outcome.kind !== 'signed') return undefined;
        const verified = verifySignature(outcome.signature, { text: 'Bank: OK?', trust, at: new Date() });
        return [verified.serialNumber, outcome.location];
      }`;
    const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
    const result = run(
      folder,
      inProject('node_modules/typescript/bin/tsc'),
      ...options,
      fileWith(program, 'main.mts', folder),
    );
    expect(result).toEqual({ status: 0, output: '' });
  });
});
