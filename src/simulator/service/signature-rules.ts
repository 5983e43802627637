import { randomUUID } from 'node:crypto';
import { type Language, LANGUAGES } from '../../basics/language.ts';
import { Fault, userFault } from '../faults.ts';
import { HEARTBEAT_NUMBER, internationalNumber, reservedFault } from '../numbers.ts';
import type { PhoneSetup } from '../phones/setup.ts';
import type { Approval, PhoneRequest } from '../phones/transaction.ts';
import { APPROVAL_TYPE, checkApproval } from './approval-rules.ts';
import type { Contract } from './gate.ts';
import { ADDITIONAL_SERVICES, type AdditionalService, type Data, type SignatureRequest } from './messages.ts';
import { checkProfile, chooseMethod, DEFAULT_PROFILE } from './signature-profiles.ts';
import { fitsOnPhone } from './text-length.ts';

const DEFAULT_TIMEOUT = '80';
const MAX_TIMEOUT_SECONDS = 300;
const KNOWN_SERVICES: readonly string[] = Object.values(ADDITIONAL_SERVICES);

/** A signature request that the service will pass on to a phone. */
export interface SignatureOrder {
  number: string;
  text: string;
  approval: Approval | undefined;
  language: Language;
  timeoutSeconds: number;
  profile: string;
  redirectUri: string | undefined;
  /** The URIs of the additional services. */
  services: string[];
}

/** Throws the fault for the first rule that the request breaks. */
export function checkSignatureRequest(request: SignatureRequest, { prefix, kind }: Contract): SignatureOrder {
  // The number comes first, because the heartbeat's text has no prefix.
  const number = checkNumber(request.msisdn);
  const profile = checkProfile(request.profile ?? DEFAULT_PROFILE, kind);
  const timeoutSeconds = checkTimeout(request.timeout ?? DEFAULT_TIMEOUT);
  const services = checkServices(request.services);
  const language = checkLanguage(
    request.services.find(({ uri }) => uri === ADDITIONAL_SERVICES.language)?.language,
  );
  const redirectUri = checkApp2App(request);
  const content = checkContent(request.data, prefix);
  refuseReserved(number);
  return { number, ...content, language, timeoutSeconds, profile, redirectUri, services };
}

/** Chooses the method, and applies the rules that depend on it. */
export function requestForPhone(order: SignatureOrder, setup: PhoneSetup, { kind }: Contract): PhoneRequest {
  const { text, language, approval, redirectUri } = order;
  const chosen = chooseMethod(order.profile, setup, kind);
  if (approval && chosen === 'sim') throw new Fault(107, 'A SIM cannot show a transaction approval');
  const other = chosen === 'sim' ? 'app' : 'sim';
  const method = setup.misbehave === 'other_method' ? other : chosen;
  return {
    text,
    language,
    method,
    ...(approval && { approval }),
    ...(redirectUri && method === 'app' && { app2app: { redirectUri, authUri: authUriFor(redirectUri) } }),
  };
}

export function checkNumber(msisdn: string): string {
  const number = internationalNumber(msisdn);
  // Guide 8.3: this very detail is how a heartbeat knows that the service is up.
  if (!number || number === HEARTBEAT_NUMBER) throw new Fault(101, 'Illegal msisdn');
  return number;
}

export function refuseReserved(number: string): void {
  const reserved = reservedFault(number);
  if (reserved) throw userFault(reserved, number);
}

export function checkLanguage(userLang: string | undefined): Language {
  if (userLang === undefined) throw new Fault(102, 'The UserLang service is missing');
  const language = LANGUAGES.find((candidate) => candidate.toUpperCase() === userLang);
  if (!language) throw new Fault(101, 'The language must be EN, DE, FR or IT');
  return language;
}

export function checkPlainText({ text, mimeType, encoding }: Data): string {
  checkEncoding(encoding);
  if (mimeType !== 'text/plain') throw new Fault(107, 'The MimeType is not supported');
  if (text === '' || !fitsOnPhone(text)) throw new Fault(103);
  return text;
}

function checkEncoding(encoding: string): void {
  if (encoding !== 'UTF-8') throw new Fault(101, 'Encoding must be UTF-8');
}

function checkContent(data: Data, prefix: string): Pick<SignatureOrder, 'text' | 'approval'> {
  if (data.mimeType === APPROVAL_TYPE) {
    checkEncoding(data.encoding);
    const approval = checkApproval(data.text, prefix);
    return { approval, text: approval.dtbd.map(({ key, value }) => `${key}: ${value}`).join('\n') };
  }
  const text = checkPlainText(data);
  if (!text.startsWith(prefix)) throw new Fault(107);
  return { text, approval: undefined };
}

function checkTimeout(timeout: string): number {
  if (!/^[1-9]\d*$/.test(timeout) || Number(timeout) > MAX_TIMEOUT_SECONDS) {
    throw new Fault(101, `TimeOut must be 1 to ${MAX_TIMEOUT_SECONDS} seconds`);
  }
  return Number(timeout);
}

function checkServices(services: AdditionalService[]): string[] {
  const uris = services.map(({ uri }) => uri);
  if (!uris.every((uri) => KNOWN_SERVICES.includes(uri))) {
    throw new Fault(101, 'An additional service is unknown');
  }
  if (new Set(uris).size < uris.length) throw new Fault(101, 'An additional service is named twice');
  return uris;
}

function checkApp2App({ services, mode }: SignatureRequest): string | undefined {
  const service = services.find(({ uri }) => uri === ADDITIONAL_SERVICES.app2app);
  if (!service) return undefined;
  if (mode === 'sync') throw new Fault(101, 'App2App needs the asynchronous mode');
  if (service.redirectUri === undefined) throw new Fault(102, 'RedirectUri is missing');
  if (URL.parse(service.redirectUri) === null) throw new Fault(101, 'RedirectUri must be an absolute URI');
  return service.redirectUri;
}

function authUriFor(redirectUri: string): string {
  const query = { mobile_auth_redirect_uri: redirectUri, session_token: randomUUID(), user_id: randomUUID() };
  return `mobileid://auth?${new URLSearchParams(query).toString()}`;
}
