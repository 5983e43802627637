import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { customFetch } from 'openid-client';
import { Client } from 'pg';
import { Agent, fetch, FormData, getGlobalDispatcher, request, setGlobalDispatcher } from 'undici';
import { MAX_IMPORT_BYTES } from '../../src/directory/sources/files/import.ts';
import { certificatePem, issueCertificate, privateKeyPem } from '../../src/simulator/pki/certificate.ts';
import { newKeys } from '../../src/simulator/pki/keys.ts';
import { startServer } from '../clients/recipes.js';
import { fieldsOf, signInAdmin, textOf } from '../support/console.js';
import { newPostgresql } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { describeNeeding, found } from '../support/prerequisites.js';
import { newNumber, startStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { Visitor } from '../support/visitor.js';
import { waitFor } from '../support/wait-for.js';

const PAGE = readFileSync(new URL('../../docs/run/proxy.md', import.meta.url), 'utf8');

const FORGED = {
  host: 'forged.example',
  forwarded: 'for=203.0.113.9;host=forged.example;proto=http',
  'x-forwarded-for': '203.0.113.9',
  'x-forwarded-host': 'forged.example',
  'x-forwarded-proto': 'http',
  'x-forwarded-prefix': '/forged',
  'x-real-ip': '203.0.113.9',
};

function documented(language, replacements) {
  let code = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'ms').exec(PAGE)[1];
  for (const [from, to] of Object.entries(replacements)) {
    if (!code.includes(from)) throw new Error(`The page no longer has "${from}"`);
    code = code.replaceAll(from, to);
  }
  return code;
}

/** The documented configuration on our own ports. Its second instance is down. */
async function startNginx(port, providerAddress, identity, folder) {
  const site = documented('nginx', {
    'listen 443': `listen 127.0.0.1:${port}`,
    '# server 127.0.0.1:3001;': 'server 127.0.0.1:1;',
    'server 127.0.0.1:3000;': `server ${new URL(providerAddress).host};`,
    '/etc/ssl/example.com': folder,
    '/var/log/nginx': folder,
  });
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  );
  const files = {
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temporary.join(' ')}\n${site} }`,
    'fullchain.pem': certificatePem(identity),
    'key.pem': privateKeyPem(identity),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return startServer([found.nginx, '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    port,
    cwd: folder,
    env: {},
  });
}

describeNeeding(['nginx', 'postgresql'], 'behind nginx, with an issuer that has a path', () => {
  const issue = (role, issuer) =>
    issueCertificate({ role, subject: { commonName: role }, keys: newKeys('ec'), issuer, now: new Date() });
  const root = issue('root');
  const usualDispatcher = getGlobalDispatcher();
  const agents = [];
  let stack, stopNginx, admin, folder;

  /** Every request from now on has that source address. */
  function comeFrom(localAddress) {
    // undici would expect the name in a forged Host header.
    const checkServerIdentity = (_name, certificate) => tls.checkServerIdentity('127.0.0.1', certificate);
    const connect = { ca: certificatePem(root), checkServerIdentity };
    agents.push(new Agent({ localAddress, connect }));
    setGlobalDispatcher(agents.at(-1));
  }

  beforeAll(async () => {
    const port = await freePort();
    const lines = documented('sh', { 'example.com': `127.0.0.1:${port}` })
      .trim()
      .split('\n');
    const settings = { ...Object.fromEntries(lines.map((line) => line.split('='))), LIMIT_PER_ADDRESS: '2' };
    stack = await startStack({ database: await newPostgresql(), settings });
    folder = temporaryFolder();
    stopNginx = await startNginx(port, stack.address, issue('server', root), folder);
    stack.visitor = (headers) => new Visitor({ issuer: stack.issuer, headers });
    stack.application.config[customFetch] = fetch;
    comeFrom('127.0.0.2');
    admin = await signInAdmin(stack);
  });
  afterAll(async () => {
    setGlobalDispatcher(usualDispatcher);
    await Promise.all(agents.map((agent) => agent.destroy()));
    await stopNginx?.();
    await stack?.close();
  });

  test('an instance that is down puts no request into the error log', async () => {
    expect((await fetch(`${stack.issuer}/activate?code=AAAA`)).status).toBe(200);
    expect(readFileSync(join(folder, 'error.log'), 'utf8')).not.toContain('request:');
  });

  async function upload(content) {
    const body = new FormData();
    body.append('csrf', admin.csrf);
    body.append('file', new Blob([content]), 'people.csv');
    const headers = { cookie: await admin.visitor.jar.getCookieString(admin.url()) };
    const answer = await fetch(admin.url('/import'), { method: 'POST', body, headers });
    return { url: answer.url, html: await answer.text() };
  }

  test('the console has no complaint about the documented proxy', () => {
    expect(admin.front.html).toContain('Overview');
    expect(admin.front.html).not.toContain('data-proxy');
  });

  describe.each([
    ['through the proxy', '127.0.0.3', () => stack.visitor()],
    ['through the proxy with forged headers', '127.0.0.4', () => stack.visitor(FORGED)],
    ['past the proxy with forged headers', '127.0.0.5', () => new Visitor({ ...stack, headers: FORGED })],
  ])('%s', (_name, address, newVisitor) => {
    beforeAll(() => comeFrom(address));

    test("every URL in discovery and on the login page is the issuer's", async () => {
      const discovery = await newVisitor().request(`${stack.issuer}/.well-known/openid-configuration`);
      const { issuer, ...rest } = JSON.parse(discovery.html);
      expect(issuer).toMatch(/^https:\/\/127\.0\.0\.1:\d+\/login$/);
      const endpoints = Object.entries(rest).filter(([name]) => /_(endpoint|uri)$/.test(name));
      const { visitor, page } = await stack.arrive({ visitor: newVisitor() });
      const links = Array.from(
        page.html.matchAll(/ (?:href|src|action)="([^"]+)"/g),
        ([, link]) => new URL(link, page.url).href,
      );
      const urls = [...endpoints.map(([, url]) => url), ...links, page.url];
      expect(urls.filter((url) => !url.startsWith(`${issuer}/`))).toEqual([]);
      expect((await visitor.request(links.find((link) => link.includes('.css')))).status).toBe(200);
    });

    test('a login has only Secure cookies, and is recorded with the true address', async () => {
      const [number, visitor] = [await stack.addUser(), newVisitor()];
      const kept = [];
      const keep = visitor.jar.setCookie.bind(visitor.jar);
      visitor.jar.setCookie = (cookie, url) => keep(kept[kept.push(cookie) - 1], url);
      expect((await stack.signIn(number, { visitor })).claims).toMatchObject({
        iss: stack.issuer,
        phone_number: number,
      });
      expect(kept.length).toBeGreaterThan(2);
      expect(kept.filter((cookie) => !/; secure\b/i.test(cookie))).toEqual([]);
      expect(await stack.loginRecords(number)).toMatchObject([{ address }]);
    });
  });

  test('a held poll gets through', async () => {
    const number = await stack.addUser();
    comeFrom('127.0.0.9');
    const { visitor, page } = await stack.begin(number);
    const answer = visitor.heldStatus(page);
    const phone = await stack.ringing(number, page);
    await waitFor(() => phone.statusQueries > 10);
    phone.approve();
    expect(await answer).toEqual({ state: 'approved' });
  });

  test('each address has its own limit, which it cannot escape by naming another', async () => {
    const errors = [];
    for (const [index, address] of ['127.0.0.6', '127.0.0.6', '127.0.0.6', '127.0.0.7'].entries()) {
      comeFrom(address);
      const visitor = stack.visitor({ 'x-forwarded-for': `203.0.113.${index}` });
      errors.push((await stack.begin(newNumber(), { visitor })).page.error);
    }
    expect(errors).toEqual([undefined, undefined, 'rate_limited', undefined]);
  });

  test('a state of the greatest length comes back to the application', async () => {
    const [number, state] = [await stack.addUser(), 's'.repeat(8000)];
    comeFrom('127.0.0.8');
    expect((await stack.signIn(number, { parameters: { state } })).callback.searchParams.get('state')).toBe(
      state,
    );
  });

  test('a file of the greatest size reaches the console', async () => {
    const start = `number\n${newNumber()}\n`;
    expect(textOf(await upload(Buffer.alloc(MAX_IMPORT_BYTES, 0).fill(start, 0, start.length)))).toContain(
      'This is not a text file',
    );
  });

  test("an import's progress page arrives while the import runs", async () => {
    const number = newNumber();
    const preview = await upload(`number\n${number}\n`);
    const blocker = new Client(stack.environment.DATABASE_URL);
    await blocker.connect();
    let answer;
    try {
      await blocker.query('BEGIN; LOCK TABLE users IN SHARE MODE');
      answer = await request(preview.url, {
        method: 'POST',
        body: fieldsOf(preview).toString(),
        headers: {
          cookie: await admin.visitor.jar.getCookieString(preview.url),
          'content-type': 'application/x-www-form-urlencoded',
        },
      });
      for await (const chunk of answer.body.iterator({ destroyOnReturn: false }))
        if (chunk.includes('<progress')) break;
      expect(await stack.store.users.getByNumber(number)).toBeUndefined();
    } finally {
      await blocker.end();
    }
    expect((await answer.body.toArray()).join('')).toContain('1 of 1 rows');
  });
});
