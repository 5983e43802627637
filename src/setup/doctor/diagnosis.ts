import { failed, type Finding } from '../../basics/finding.ts';
import type { Failure, Fault, Unavailable } from '../../mobileid/terms/outcome.ts';
import { clientIdentity } from '../../server/credentials/client-identity.ts';
import type { MobileIdSettings } from '../../server/settings/mobileid-settings.ts';

const ALLOW_LIST = "Swisscom's allow-list";
const AT_PORTAL = 'They can fix it in the Mobile ID portal; or try another number.';

/** Faults about the person or the phone, which say nothing against the installation. */
const PERSONAL: Readonly<Record<number, string>> = {
  105: 'This number has no Mobile ID, or it has only the App, which your contract may lack. Check it, or try one with Mobile ID on its SIM.',
  208: 'Nobody confirmed in time. Try again with the phone at hand.',
  209: 'The phone could not be reached. Check that it is on and has reception.',
  401: 'The request was cancelled on the phone. Try again, and confirm it.',
  402: `The person's Mobile ID PIN is blocked. ${AT_PORTAL}`,
  403: `The person's Mobile ID is suspended. ${AT_PORTAL}`,
  404: `The person has not activated Mobile ID. ${AT_PORTAL}`,
  406: 'The phone is showing another request. Answer that one, and try again.',
  422: `The person's certificate is no longer valid. ${AT_PORTAL}`,
  450: 'The phone is outside the geofence that Swisscom enforces for your contract.',
  501: `The person's certificate is revoked. ${AT_PORTAL}`,
  503: `The service found the signature invalid, so the person must activate again. ${AT_PORTAL}`,
};

/** What went wrong, its likely cause, and the fix. */
export function diagnose(failure: Failure, settings: MobileIdSettings): Finding {
  switch (failure.kind) {
    case 'fault':
      return failed(
        `Fault ${failure.code} (${failure.name})${failure.detail && `: ${failure.detail}`}`,
        faultAdvice(failure, settings),
      );
    case 'mismatch':
      return failed(`${failure.detail}.`, 'Check MID_URL, and that nothing on the way caches answers.');
    case 'unavailable':
      return diagnoseNetwork(failure, settings);
  }
}

function faultAdvice({ code, detail }: Fault, settings: MobileIdSettings): string {
  switch (code) {
    case 101:
      return /\binstant\b|\bcurrent time\b/i.test(detail)
        ? "This machine's clock is too far from the service's. Synchronise it with NTP."
        : "The service rejects a part of the request. Give Swisscom the fault's text.";
    case 104:
      return unauthorisedAdvice(settings);
    case 107:
      return `Our text starts with "${settings.MID_PREFIX}", which is not the prefix on record. Copy MID_PREFIX from your contract, with its case and punctuation, in quotes if it holds a #.`;
    default:
      return PERSONAL[code] ?? "Try again later. If it stays, give Swisscom the fault's text and the time.";
  }
}

function unauthorisedAdvice(settings: MobileIdSettings): string {
  const { certificate } = clientIdentity(settings);
  const advice = `Either MID_AP_ID, "${settings.MID_AP_ID}", is not as in your contract, or Swisscom has not registered the certificate in ${settings.MID_CLIENT_CERT.path} for it. Ask them to compare its fingerprint.`;
  // `connectMobileId` can keep the issuer out of MID_TLS_CA, but not out of Node's own roots.
  return certificate.issuer === certificate.subject || settings.MID_TLS_CA
    ? advice
    : `${advice} If Node trusts its issuer, as through NODE_EXTRA_CA_CERTS, a chain is sent and refused: set MID_TLS_CA to the service's root.`;
}

function diagnoseNetwork({ cause, detail }: Unavailable, settings: MobileIdSettings): Finding {
  const viaProxy = (settings.HTTPS_PROXY ?? settings.https_proxy) !== undefined;
  const orProxy = viaProxy ? ' HTTPS_PROXY is set, so check the proxy first.' : '';
  switch (cause) {
    case 'refused':
      return failed(
        `The connection was refused: ${detail}`,
        `This server's public IP address is probably not on ${ALLOW_LIST}: send it to them. Also check host and port in MID_URL.${orProxy}`,
      );
    case 'timeout':
      return failed(
        `The connection timed out: ${detail}`,
        `A firewall probably drops the traffic. Allow outgoing connections to ${new URL(settings.MID_URL).host}${viaProxy ? '' : ', or set HTTPS_PROXY'}.${orProxy}`,
      );
    case 'tls':
      return diagnoseTls(detail, settings);
    case 'unreadable':
    case 'too_large':
      return failed(
        `The answer is not Mobile ID's: ${detail}`,
        'MID_URL must be the base URL, without /rest/service or /soap. If it is, the service may be down: try again later.',
      );
    default:
      return failed(
        `The connection failed: ${detail}`,
        /ENOTFOUND|EAI_AGAIN/.test(detail)
          ? `The name does not resolve. Check MID_URL and this machine's DNS.${orProxy}`
          : `Something on the way ended it. Check MID_URL, your firewall, and that this server is on ${ALLOW_LIST}.${orProxy}`,
      );
  }
}

function diagnoseTls(detail: string, { MID_TLS_CA }: MobileIdSettings): Finding {
  if (detail.includes('ALTNAME')) {
    return failed(
      `The server's certificate is for another name: ${detail}`,
      'Check MID_URL. If it is an IP address, set MID_TLS_SERVER_NAME to the name in that certificate.',
    );
  }
  if (/^CERT_(?:HAS_EXPIRED|NOT_YET_VALID)/.test(detail))
    return failed(`The server's certificate is not valid now: ${detail}`, "Check this machine's clock.");
  if (/SSL|EPROTO/.test(detail)) {
    return failed(
      `The TLS handshake failed: ${detail}`,
      'Either MID_URL names a port that does not speak TLS, or the server refuses our certificate: ask Swisscom whether it is registered.',
    );
  }
  return failed(
    `The server is not trusted: ${detail}`,
    MID_TLS_CA
      ? "MID_TLS_CA lacks the root of the server's certificate, which is not the root for signatures. Add it, or leave MID_TLS_CA out to use SwissSign's and Node's roots."
      : "Its chain leads to none of SwissSign's and Node's roots. If Swisscom confirms that root's fingerprint, put it into MID_TLS_CA. A firewall that inspects TLS causes this too, and must let this connection pass.",
  );
}
