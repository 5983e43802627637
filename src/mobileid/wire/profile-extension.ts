import { z } from 'zod';
import { flag, ifReadable, list, scalar } from './fields.ts';

/** A missing state can mean active, so one that cannot be read must not go missing. */
const state = z.string().trim().toLowerCase().optional().catch('unknown');

const certificate = z.object({
  State: state,
  Algorithm: ifReadable(scalar),
  /** The user's certificate first, then its issuers. */
  X509Certificate: list(z.string()),
  X509SubjectName: list(z.string()),
});

const device = z.object({
  State: state,
  PinStatus: ifReadable(z.object({ Blocked: flag })),
  CardDetails: ifReadable(
    z.object({ Mcc: ifReadable(scalar), Mnc: ifReadable(scalar), Network: ifReadable(scalar) }),
  ),
  MobileUserCertificate: list(certificate),
});

const flags = z.object({ RecoveryCodeCreated: ifReadable(flag), AutoActivation: ifReadable(flag) });

/** Today's answer groups by user and device. The guide's has flags and certificates at the top. */
export const profileExtension = flags.extend({
  MobileUserCertificate: list(certificate),
  MobileUser: ifReadable(flags),
  Sscds: z.object({ Sim: device.nullish(), App: list(device) }).nullish(),
});

export type DeviceAnswer = z.output<typeof device>;
export type CertificateAnswer = z.output<typeof certificate>;
