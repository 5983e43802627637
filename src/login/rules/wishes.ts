import type { TransactionApproval } from '../../mobileid/terms/approval.ts';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import type { Method } from '../../mobileid/terms/profiles.ts';
import type { SerialNumber } from '../../mobileid/terms/serial-number.ts';

export interface Hint {
  msisdn: Msisdn;
  serial?: SerialNumber;
}

/** What an application's request asks of a login, beyond what its client always does. */
export interface Wishes {
  method?: Method;
  inSwitzerland?: boolean;
  knownSerial?: boolean;
  /** For its claims. The login does not depend on it. */
  location?: boolean;
  /** It is to get the signature, which must then be made for it. */
  signature?: boolean;
  /** The default first. */
  hints?: Hint[];
  /** Set where nobody but the client can have written the hints. */
  hintsVouched?: boolean;
  numberFixed?: boolean;
  userId?: string;
  dtbd?: string | TransactionApproval;
  bindingMessage?: string;
}

/** A request that cannot be served as it is. The message is for the application's developer. */
export class WishError extends Error {}

export function allowsNumber({ numberFixed, hints = [] }: Wishes, msisdn: Msisdn): boolean {
  return !numberFixed || hints.some((hint) => hint.msisdn === msisdn);
}
