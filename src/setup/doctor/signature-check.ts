import { z } from 'zod';
import type { Clock } from '../../basics/clock.ts';
import { failed, type Finding, ok } from '../../basics/finding.ts';
import { newReference } from '../../login/phone/reference.ts';
import type { MobileIdClient } from '../../mobileid/client.ts';
import { obtainSignature } from '../../mobileid/obtain-signature.ts';
import { SignatureError, type SignatureErrorCode, verifySignature } from '../../mobileid/pki/verify.ts';
import { formatMsisdn, type Msisdn } from '../../mobileid/terms/msisdn.ts';
import { type Failure, type Signed, unavailable } from '../../mobileid/terms/outcome.ts';
import type { MobileIdSettings, signatureSettings } from '../../server/settings/mobileid-settings.ts';
import { diagnose } from './diagnosis.ts';

type Settings = MobileIdSettings & z.output<typeof signatureSettings>;

export interface SignatureTest {
  client: MobileIdClient;
  msisdn: Msisdn;
  clock: Clock;
  /** Gets the text that the phone is about to show. */
  onRinging?: (text: string) => void;
}

const CHECK_DATES =
  "Check this machine's clock, and the roots' dates above. If both are right, the person must activate Mobile ID again.";
const ADVICE: Partial<Record<SignatureErrorCode, string>> = {
  untrusted_chain:
    "MID_TRUST lacks the root of this person's certificate. `mobileid-oidc init` fetches Swisscom's roots.",
  sha1_not_allowed: 'This SIM card is old. Replace it, or set MID_ALLOW_SHA1=true.',
  certificate_expired: CHECK_DATES,
  certificate_not_yet_valid: CHECK_DATES,
};

/** Asks for a signature and verifies it as a login would. It signs nobody in and pins nothing. */
export async function checkSignature(settings: Settings, test: SignatureTest): Promise<Finding> {
  // Shorter than any login's text, which the prefix is known to leave room for.
  const text = `${settings.MID_PREFIX} This is only a test. Reference: ${newReference()}`;
  test.onRinging?.(text);
  const outcome = await ring(settings, test, text);
  if (outcome.kind !== 'signed') return diagnose(outcome, settings);
  try {
    const expected = {
      text,
      trust: settings.MID_TRUST,
      at: test.clock(),
      allowSha1: settings.MID_ALLOW_SHA1,
    };
    const { serialNumber } = verifySignature(outcome.signature, expected);
    return ok(`${formatMsisdn(test.msisdn)} signed, and the signature is valid. Serial ${serialNumber}`);
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    return failed(
      `The signature was refused (${error.code}): ${error.message}`,
      ADVICE[error.code] ??
        'A login would be refused too. Check that MID_URL is the real service, and tell Swisscom.',
    );
  }
}

async function ring(
  settings: Settings,
  { client, msisdn, clock }: SignatureTest,
  text: string,
): Promise<Signed | Failure> {
  const { MID_METHOD: profile, MID_MODE: mode } = settings;
  const outcome = await obtainSignature(
    client,
    { msisdn, text, language: 'en', profile, mode },
    {
      clock,
      firstPollMs: settings.MID_FIRST_POLL_MS,
      pollMs: settings.MID_POLL_MS,
      // The operator wants to hear of it.
      repeatsFailedQuery: false,
    },
  );
  return outcome.kind === 'pending' ? unavailable('unreadable', 'The request never ended') : outcome;
}
