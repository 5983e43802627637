import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../basics/clock.ts';
import { addClient } from '../directory/clients/clients.ts';
import { addressesOf } from '../entra/entra.ts';
import { loadTrust } from '../mobileid/pki/trust.ts';
import { listen, type Listening } from '../server/http/listen.ts';
import { startService } from '../server/service.ts';
import { serverSettings } from '../server/settings/server-settings.ts';
import { readSettings } from '../server/settings/settings.ts';
import { entraApp, STAND_IN_PATH } from '../simulator/entra/app.ts';
import { Tenant } from '../simulator/entra/tenant.ts';
import { LOOPBACK } from '../simulator/listen.ts';
import { startSimulator } from '../simulator/simulator.ts';
import { Mailbox } from './mailbox.ts';
import { MAIL_PATH, sampleApplication } from './sample-application.ts';
import { addSampleData, ENTRA_ACCOUNT } from './sample-data.ts';

const USUAL_PORT = 4000;
const PROVIDER_PATH = '/provider';
const PHONE_PATH = '/phone';
const PREFIX = 'Demo:';

export interface Demo {
  url: string;
  close(): Promise<void>;
}

/**
 * One port serves the sample application, the provider, the phone and a stand-in for Entra ID. Nothing is read from the
 * environment. The parts call each other at 127.0.0.1, so `host` must include that address.
 */
export async function startDemo(port?: number, host: string = LOOPBACK): Promise<Demo> {
  const cleanUps: (() => unknown)[] = [];
  const close = async (): Promise<void> => {
    for (const cleanUp of cleanUps.toReversed()) await cleanUp();
  };
  try {
    const folder = mkdtempSync(join(tmpdir(), 'mobileid-oidc-demo-'));
    cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
    const simulator = await startSimulator({ folder: join(folder, 'simulator'), prefix: PREFIX });
    cleanUps.push(() => simulator.close());
    const listening = await listenOn(host, port);
    cleanUps.push(() => listening.close());

    const url = `http://${LOOPBACK}:${listening.port}`;
    const discoveryUrl = addressesOf(`${url}${PROVIDER_PATH}`).discovery;
    const tenant = new Tenant({ authority: `${url}${STAND_IN_PATH}`, discoveryUrl, clock: systemClock });
    const settings = readSettings(serverSettings, {
      ...simulator.settings,
      ...tenant.settings,
      ...demoSettings(url, folder),
    });
    const phoneUrl = `${PHONE_PATH}/`;
    const mailbox = new Mailbox();
    const provider = await startService(settings, {
      demo: { phoneUrl, mailUrl: MAIL_PATH },
      mailbox: mailbox.receive,
    });
    // The provider closes after the port, so that no request finds it gone.
    cleanUps.splice(-1, 0, () => provider.close());
    cleanUps.push(async () => provider.drain());

    const directory = { store: provider.store, clock: systemClock, actor: { name: 'demo' } };
    await addSampleData(directory, simulator);
    const client = {
      id: 'sample',
      name: 'Sample App',
      redirectUris: [`${url}/callback`],
      postLogoutRedirectUris: [`${url}/`],
      scopes: ['phone', 'mid_profile', 'mid_cms'],
      allowDtbd: true,
      ciba: 'poll',
    };
    const { secret = '' } = await addClient(directory, client);
    const application = sampleApplication({
      url,
      issuer: settings.ISSUER,
      clientId: client.id,
      secret,
      phoneUrl,
      mailbox,
      trust: loadTrust([simulator.settings.MID_TRUST]),
      prefix: PREFIX,
    });
    const mounted = Object.entries({
      [PROVIDER_PATH]: provider.handle,
      [PHONE_PATH]: simulator.phoneHandler(PHONE_PATH),
      [STAND_IN_PATH]: entraApp(tenant, ENTRA_ACCOUNT).callback(),
    });
    listening.server.on('request', (request, response) => {
      const [, handle = application] = mounted.find(([path]) => request.url?.startsWith(path)) ?? [];
      handle(request, response);
    });
    return { url: `${url}/`, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function listenOn(host: string, port: number | undefined): Promise<Listening> {
  return port === undefined ? listen(host, USUAL_PORT).catch(() => listen(host, 0)) : listen(host, port);
}

function demoSettings(url: string, folder: string): Record<string, string> {
  return {
    ISSUER: `${url}${PROVIDER_PATH}`,
    DATABASE_URL: `file:${join(folder, 'demo.db')}`,
    SECRET_KEY: randomBytes(32).toString('hex'),
    ENROLLMENT: 'open',
    CONSOLE_NUMBER_MATCHING: 'true',
    LOG_LEVEL: 'warn',
    // The virtual phone is quick, and trying out the failures is the point.
    MID_FIRST_POLL_MS: '500',
    MID_POLL_MS: '500',
    LIMIT_PER_NUMBER: '100',
    LIMIT_PER_ADDRESS: '1000',
  };
}
