import type { X509Certificate } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { TLSSocket } from 'node:tls';
import { EnvHttpProxyAgent } from 'undici';
import { z } from 'zod';
import { failed, type Finding } from '../../basics/finding.ts';
import { SOCKET_TIMEOUT_MS } from '../../mobileid/terms/timeouts.ts';
import { proxyOptions } from '../../mobileid/wire/proxy.ts';
import { clientIdentity } from '../../server/credentials/client-identity.ts';
import { sha256Of } from '../../server/credentials/swisscom-roots.ts';
import { type MobileIdSettings, proxyOf } from '../../server/settings/mobileid-settings.ts';

const CONNECTED = 'undici:client:connected';
const MAX_SHOWN = 6;

const connected = z.object({
  connectParams: z.object({ host: z.string() }),
  socket: z.instanceof(TLSSocket),
});

/** One line for each certificate that the server presents, its own first. None if it presents none this time. */
export async function showPresentedChain(settings: MobileIdSettings): Promise<Finding[]> {
  const oneLine = (name = ''): string => name.replaceAll('\n', ', ');
  return (await presentedChain(settings)).map((certificate, index) => {
    const { subject, subjectAltName, issuer, validFrom, validTo } = certificate;
    const names = index === 0 && subjectAltName ? ` for ${subjectAltName}` : '';
    return failed(
      `It presented, as number ${index + 1}, "${oneLine(subject)}"${names}`,
      `Issued by "${oneLine(issuer)}", valid from ${validFrom} to ${validTo}. SHA-256 ${sha256Of(certificate)}`,
    );
  });
}

/** Goes the way that the client goes, proxy included, and hangs up after the handshake: no request is written. */
async function presentedChain(settings: MobileIdSettings): Promise<X509Certificate[]> {
  const { host, origin } = new URL(settings.MID_URL);
  const chain: X509Certificate[] = [];
  const look = (message: unknown): void => {
    const { connectParams, socket } = connected.safeParse(message).data ?? {};
    if (connectParams?.host !== host || !socket) return;
    let certificate = socket.getPeerX509Certificate();
    for (; certificate && chain.length < MAX_SHOWN; certificate = certificate.issuerCertificate)
      chain.push(certificate);
    stop.abort();
  };
  // Node tells the chain only of a connection that it has let stand.
  const tls = {
    ...clientIdentity(settings).pem,
    servername: settings.MID_TLS_SERVER_NAME,
    rejectUnauthorized: false,
  };
  const stop = new AbortController();
  const timer = setTimeout(() => void dispatcher.destroy(), SOCKET_TIMEOUT_MS);
  const dispatcher = new EnvHttpProxyAgent({
    ...proxyOptions(proxyOf(settings)),
    connect: tls,
    requestTls: tls,
  });
  subscribe(CONNECTED, look);
  await dispatcher.request({ origin, path: '/', method: 'HEAD', signal: stop.signal }).catch(() => {});
  unsubscribe(CONNECTED, look);
  clearTimeout(timer);
  await dispatcher.destroy();
  return chain;
}
