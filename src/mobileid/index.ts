// The package's export `mobileid-oidc/mobileid`. Whatever is listed here has to be kept for good.
export { approvalProblem, type TransactionApproval } from './terms/approval.ts';
export { MobileIdClient } from './client.ts';
export type { MobileIdClientOptions, ReceiptRequest, SignatureRequest, Transaction } from './client.ts';
export type { Language } from '../basics/language.ts';
export type { Location, LocationFailure, LocationService } from './terms/location.ts';
export { parseMsisdn, type Msisdn } from './terms/msisdn.ts';
export type { Alive, Failure, Fault, FaultName, Mismatch, Outcome } from './terms/outcome.ts';
export type { Pending, Receipt, Signed, Unavailable } from './terms/outcome.ts';
export type { Method, ProfileName } from './terms/profiles.ts';
export { parseSerialNumber, type SerialNumber } from './terms/serial-number.ts';
export { fitsOnPhone } from './terms/text.ts';
export { loadTrust, type Trust } from './pki/trust.ts';
export type { Device, Sim, UserCertificate, UserProfile } from './services/user-profile.ts';
export { SignatureError, verifySignature } from './pki/verify.ts';
export type { Expected, SignatureErrorCode, VerifiedSignature } from './pki/verify.ts';
