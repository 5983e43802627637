import { X509Certificate } from 'node:crypto';
import { Fault } from '../faults.ts';
import type { Phone } from '../phones/phone.ts';
import { type Method, methodsOf, OTHER_OPERATOR } from '../phones/setup.ts';
import type { Device, ProfileAnswer, ProfileRequest, UserCertificate, UserFlags } from './messages.ts';
import { DEFAULT_PROFILE, profilesOf } from './signature-profiles.ts';

const PARAMS = ['sscds', 'state', 'certs', 'pinstatus', 'rcstatus', 'aastatus', 'carddetails'];
const SWISSCOM_CARD = { mcc: '228', mnc: '01', network: 'Swisscom' };
const UNKNOWN_CARD = { mcc: '000', mnc: '00', network: 'Unknown network' };

type UserProfile = Pick<ProfileAnswer, 'profiles' | 'details'>;

/** What a profile query tells about a user, in the shape of the request's version. */
export function describeUser(phone: Phone, request: ProfileRequest): UserProfile {
  phone.checkState();
  return request.header.version === '1.1' ? inGuidesShape(phone, request) : inTodaysShape(phone, request);
}

function inGuidesShape(phone: Phone, { flags: asked, params }: ProfileRequest): UserProfile {
  if (params !== undefined) throw new Fault(101, 'Params needs version 2.0');
  // This shape has no other way to say so.
  phone.checkPin();
  const flags = unlessEmpty({
    AutoActivation: asked.includes('GetAutoActivation') ? phone.awaitsAutoActivation : undefined,
    ServerSideSignature: asked.includes('GetServerSideSignature') ? false : undefined,
    RecoveryCodeCreated: asked.includes('GetRecoveryCodeCreated') ? phone.setup.recoveryCode : undefined,
  });
  const certificates = asked.includes('GetCertificates')
    ? methodsOf(phone.setup)
        .flatMap((method) => certificateOf(phone, method) ?? [])
        .filter(({ state }) => state === 'ACTIVE')
    : undefined;
  return {
    profiles: [DEFAULT_PROFILE],
    details: (flags ?? certificates) && { version: '1.1', flags, certificates },
  };
}

function inTodaysShape(phone: Phone, request: ProfileRequest): UserProfile {
  if (request.flags.length > 0) throw new Fault(101, 'Version 2.0 takes Params, not the Get flags');
  const asked = request.params?.match(/\S+/g)?.slice() ?? [];
  if (!asked.every((param) => PARAMS.includes(param))) {
    throw new Fault(101, `Params may hold ${PARAMS.join(' ')}`);
  }
  const flags = unlessEmpty({
    AutoActivation: asked.includes('aastatus') ? phone.awaitsAutoActivation : undefined,
    ServerSideSignature: undefined,
    RecoveryCodeCreated: asked.includes('rcstatus') ? phone.setup.recoveryCode : undefined,
  });
  const devices = asked.includes('sscds')
    ? { sim: deviceOf(phone, 'sim', asked), app: deviceOf(phone, 'app', asked) }
    : undefined;
  return {
    profiles: profilesOf(phone.setup),
    details: (flags ?? devices) && { version: '2.0', flags, devices },
  };
}

function unlessEmpty(flags: UserFlags): UserFlags | undefined {
  return Object.values(flags).some((flag) => flag !== undefined) ? flags : undefined;
}

function deviceOf(phone: Phone, method: Method, asked: string[]): Device | undefined {
  if (!phone.has(method)) return undefined;
  const state = phone.awaitsAutoActivation ? 'REGISTERED' : 'ACTIVE';
  const card = phone.setup.network === OTHER_OPERATOR ? UNKNOWN_CARD : SWISSCOM_CARD;
  return {
    state: asked.includes('state') ? state : undefined,
    pinBlocked: asked.includes('pinstatus') ? phone.setup.pinBlocked : undefined,
    certificate: asked.includes('certs') ? certificateOf(phone, method) : undefined,
    card: asked.includes('carddetails') && method === 'sim' ? card : undefined,
  };
}

function certificateOf(phone: Phone, method: Method): UserCertificate | undefined {
  if (phone.awaitsAutoActivation) return undefined;
  const { keyType, state } = phone.setup;
  return {
    algorithm: keyType.toUpperCase(),
    state: state === 'revoked' ? 'INACTIVE' : 'ACTIVE',
    chain: phone.card(method).chain.map((der) => ({
      certificate: der.toString('base64'),
      // As recorded: last part first, and all in lower case.
      subject: new X509Certificate(der).subject.split('\n').toReversed().join(',').toLowerCase(),
    })),
  };
}
