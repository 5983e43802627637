import { chmodSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { found } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { startServer } from './recipes.js';

const MODULES = [
  'mpm_event',
  'authn_core',
  'authz_core',
  'authz_user',
  'auth_openidc',
  'dir',
  'include',
  'headers',
  'proxy',
  'proxy_http',
];

/** What a site behind the module gets to see. */
const SITE = ['REMOTE_USER', 'OIDC_CLAIM_phone_number', 'OIDC_access_token']
  .map((name) => `<p id="${name}"><!--#echo var="${name}" --></p>`)
  .join('');

/** An Apache of our own around `recipe`. What is added stands for the rest of a server: port, site and trusted CA. */
export function startApache(recipe, { port, rootCertificate }) {
  const folder = temporaryFolder();
  const modules = dirname(found.mod_auth_openidc);
  const configuration = `
    ServerRoot "${folder}"
    DefaultRuntimeDir "${folder}"
    PidFile apache.pid
    ErrorLog "|/bin/sh -c 'cat >&2'"
    ${MODULES.map((name) => `LoadModule ${name}_module ${modules}/mod_${name}.so`).join('\n')}
    # Only root changes its user.
    User #65534
    Group #65534
    Listen 127.0.0.1:${port}
    ServerName 127.0.0.1
    DocumentRoot "${folder}"
    <Files index.html>
      Options +Includes
      ForceType text/html
      SetOutputFilter INCLUDES
    </Files>
    OIDCCABundlePath "${folder}/root.pem"
    ${recipe}`;
  const files = { 'apache.conf': configuration, 'index.html': SITE, 'root.pem': rootCertificate };
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), content);
    chmodSync(join(folder, name), 0o644);
  }
  chmodSync(folder, 0o755);
  return startServer([found.apache2, '-f', join(folder, 'apache.conf'), '-DFOREGROUND'], {
    port,
    cwd: folder,
    env: {},
  });
}
