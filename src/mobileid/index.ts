// The package's export `mobileid-oidc/mobileid`. Whatever is listed here has to be kept for good.
export { approvalProblem, type TransactionApproval } from './approval.ts';
export { MobileIdClient } from './client.ts';
export type { MobileIdClientOptions, ReceiptRequest, SignatureRequest, Transaction } from './client.ts';
export type { Language } from './language.ts';
export type { Location, LocationFailure, LocationService } from './location.ts';
export { parseMsisdn, type Msisdn } from './msisdn.ts';
export type { Alive, Failure, Fault, FaultName, Mismatch, Outcome } from './outcome.ts';
export type { Pending, Receipt, Signed, Unavailable } from './outcome.ts';
export type { Method, ProfileName } from './profiles.ts';
export { parseSerialNumber, type SerialNumber } from './serial-number.ts';
export { fitsOnPhone } from './text.ts';
export { loadTrust, type Trust } from './trust.ts';
export type { Device, Sim, UserCertificate, UserProfile } from './user-profile.ts';
export { SignatureError, verifySignature } from './verify.ts';
export type { Expected, SignatureErrorCode, VerifiedSignature } from './verify.ts';
