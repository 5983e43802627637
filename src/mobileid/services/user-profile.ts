import type { X509Certificate } from 'node:crypto';
import { printable } from '../../basics/printable.ts';
import { Certificate } from '../pki/certificate.ts';
import { mobileIdSerialNumber } from '../pki/signer-checks.ts';
import { decodeBase64 } from '../terms/base64.ts';
import { METHODS, PROFILE_URIS, type Method } from '../terms/profiles.ts';
import { parseSerialNumber, type SerialNumber } from '../terms/serial-number.ts';
import type { StatusAnswer } from '../wire/answers.ts';
import type { CertificateAnswer, DeviceAnswer } from '../wire/profile-extension.ts';

const DEVICE_STATES = ['active', 'inactive', 'registered'] as const;
/** What the service writes for a card detail that it does not know. */
const UNKNOWN = { mcc: '000', network: 'Unknown network' };

/** A SIM, or one installation of the App. */
export interface Device {
  state?: (typeof DEVICE_STATES)[number];
  pinBlocked?: boolean;
}

export interface Sim extends Device {
  mcc?: string;
  mnc?: string;
  network?: string;
}

export interface UserCertificate {
  /** The guide's form of the answer does not say. */
  method?: Method;
  active: boolean;
  algorithm?: string;
  serialNumber?: SerialNumber;
  /** Read, not verified. */
  x509?: X509Certificate;
}

/** What the service knows about a number. Only TLS vouches for it: nothing here is signed. */
export interface UserProfile {
  kind: 'profile';
  /** The URIs of the signature profiles that this person can use. */
  profiles: string[];
  /** The methods that those profiles name. */
  methods: Method[];
  /** Undefined if there is no active certificate, or they disagree. */
  serialNumber?: SerialNumber;
  recoveryCodeCreated?: boolean;
  /** Whether a signature request would activate Mobile ID for this person (reference guide 5.7). */
  autoActivation?: boolean;
  sim?: Sim;
  apps: Device[];
  certificates: UserCertificate[];
  serverTime?: Date;
}

export function readUserProfile({ profile, profileUris, serverTime }: StatusAnswer): UserProfile {
  const sim = profile?.Sscds?.Sim;
  const apps = profile?.Sscds?.App ?? [];
  const certificates = [
    ...(profile?.MobileUserCertificate ?? []).flatMap((entry) => readCertificate(entry)),
    ...(sim ? certificatesOn(sim, 'sim') : []),
    ...apps.flatMap((app) => certificatesOn(app, 'app')),
  ];
  return {
    kind: 'profile',
    profiles: profileUris.map((uri) => printable(uri)),
    methods: METHODS.filter((method) => profileUris.includes(PROFILE_URIS[method])),
    serialNumber: agreed(certificates.filter(({ active }) => active).map(({ serialNumber }) => serialNumber)),
    recoveryCodeCreated: profile?.MobileUser?.RecoveryCodeCreated ?? profile?.RecoveryCodeCreated,
    autoActivation: profile?.MobileUser?.AutoActivation ?? profile?.AutoActivation,
    sim: sim ? readSim(sim) : undefined,
    apps: apps.map(readDevice),
    certificates,
    serverTime,
  };
}

function readDevice({ State, PinStatus }: DeviceAnswer): Device {
  return { state: DEVICE_STATES.find((state) => state === State), pinBlocked: PinStatus?.Blocked };
}

function readSim(sim: DeviceAnswer): Sim {
  const { Mcc, Mnc, Network } = sim.CardDetails ?? {};
  return {
    ...readDevice(sim),
    // 00 stands for an unknown MNC, but is a real one too, so the MCC decides.
    ...(Mcc && Mcc !== UNKNOWN.mcc && { mcc: printable(Mcc), mnc: Mnc && printable(Mnc) }),
    ...(Network && Network !== UNKNOWN.network && { network: printable(Network) }),
  };
}

function certificatesOn(device: DeviceAnswer, method: Method): UserCertificate[] {
  return device.MobileUserCertificate.flatMap(readCertificate).map((certificate) => ({
    ...certificate,
    method,
    active: certificate.active && isActive(device),
  }));
}

/** Gives nothing for an issuer, which the guide's form may list as an entry of its own. */
function readCertificate(entry: CertificateAnswer): UserCertificate[] {
  const der = decodeBase64(entry.X509Certificate[0] ?? '');
  const certificate = der && unlessRefused(() => new Certificate(der));
  if (certificate?.extensions.isCa) return [];
  const serialNumber = certificate
    ? unlessRefused(() => mobileIdSerialNumber(certificate))
    : serialInName(entry.X509SubjectName[0] ?? '');
  const algorithm = entry.Algorithm && printable(entry.Algorithm);
  return [{ active: isActive(entry), algorithm, serialNumber, x509: certificate?.x509 }];
}

function serialInName(subject: string): SerialNumber | undefined {
  const found = subject.matchAll(/(?:^|(?<!\\),) ?serialnumber=([^,]*)/gi);
  return agreed(Array.from(found, ([, value]) => parseSerialNumber(value ?? '')));
}

/** The guide's form has no states, and lists only what is active. */
function isActive({ State = 'active' }: { State?: string }): boolean {
  return State === 'active';
}

function agreed<T>(values: readonly T[]): T | undefined {
  return new Set(values).size === 1 ? values[0] : undefined;
}

function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
