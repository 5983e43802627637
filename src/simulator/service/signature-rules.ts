import { type Language, LANGUAGES } from '../../mobileid/language.ts';
import { Fault, userFault } from '../faults.ts';
import { HEARTBEAT_NUMBER, internationalNumber, reservedFault } from '../numbers.ts';
import type { SignatureRequest } from './messages.ts';
import { fitsOnPhone } from './text-length.ts';

const SIM_PROFILE = 'http://mid.swisscom.ch/STK-LoA4';
/** The profiles that a SIM can serve. */
const PROFILES = new Set([
  SIM_PROFILE,
  'http://mid.swisscom.ch/MID/v1/AuthProfile1',
  'http://mid.swisscom.ch/Any-LoA4',
]);
const MAX_TIMEOUT_SECONDS = 300;

/** A signature request that the service will pass on to a phone. */
export interface SignatureOrder {
  number: string;
  text: string;
  language: Language;
  timeoutSeconds: number;
  /** The method that will be used, which may be narrower than the one asked for. */
  profile: string;
}

/** Throws the fault for the first rule that the request breaks. */
export function checkSignatureRequest(request: SignatureRequest, prefix: string): SignatureOrder {
  // The number comes first, because the heartbeat's text has no prefix.
  const number = checkNumber(request.msisdn);
  const profile = chooseProfile(request.profile);
  const timeoutSeconds = checkTimeout(request.timeout);
  const language = checkLanguage(request.language);
  const text = checkText(request.data, prefix);
  const reserved = reservedFault(number);
  if (reserved) throw userFault(reserved, number);
  refuseUnsimulated(request);
  return { number, text, language, timeoutSeconds, profile };
}

function checkNumber(msisdn: string): string {
  const number = internationalNumber(msisdn);
  // Guide 8.3: this very detail is how a heartbeat knows that the service is up.
  if (!number || number === HEARTBEAT_NUMBER) throw new Fault(101, 'Illegal msisdn');
  return number;
}

function chooseProfile(profile: string): string {
  if (!PROFILES.has(profile)) throw new Fault(109);
  return SIM_PROFILE;
}

function checkTimeout(timeout: string): number {
  if (!/^[1-9]\d*$/.test(timeout) || Number(timeout) > MAX_TIMEOUT_SECONDS) {
    throw new Fault(101, `TimeOut must be 1 to ${MAX_TIMEOUT_SECONDS} seconds`);
  }
  return Number(timeout);
}

function checkLanguage(userLang: string | undefined): Language {
  if (userLang === undefined) throw new Fault(102, 'The UserLang service is missing');
  const language = LANGUAGES.find((candidate) => candidate.toUpperCase() === userLang);
  if (!language) throw new Fault(101, 'UserLang must be EN, DE, FR or IT');
  return language;
}

function checkText({ text, mimeType, encoding }: SignatureRequest['data'], prefix: string): string {
  if (encoding !== 'UTF-8') throw new Fault(101, 'Encoding must be UTF-8');
  if (mimeType !== 'text/plain') throw new Fault(107, 'MimeType must be text/plain');
  if (text === '' || !fitsOnPhone(text)) throw new Fault(103);
  if (!text.startsWith(prefix)) throw new Fault(107);
  return text;
}

/** Refusing is safer than an answer that only looks like the one asked for. */
function refuseUnsimulated({ mode, otherServices }: SignatureRequest): void {
  if (mode === 'sync') throw new Fault(101, 'The simulator has no synchronous mode');
  if (otherServices.length > 0) throw new Fault(101, 'The simulator has no additional service but UserLang');
}
