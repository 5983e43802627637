import { z } from 'zod';
import type { Clock } from '../../basics/clock.ts';
import { failed, type Finding, ok } from '../../basics/finding.ts';
import { newReference } from '../../login/phone/reference.ts';
import type { MobileIdClient } from '../../mobileid/client.ts';
import { obtainSignature } from '../../mobileid/obtain-signature.ts';
import { SignatureError, type SignatureErrorCode, verifySignature } from '../../mobileid/pki/verify.ts';
import { formatMsisdn, type Msisdn } from '../../mobileid/terms/msisdn.ts';
import { type Failure, type Signed, unavailable } from '../../mobileid/terms/outcome.ts';
import { forcedMethod, type ProfileName, swisscomName } from '../../mobileid/terms/profiles.ts';
import type { MobileIdSettings, signatureSettings } from '../../server/settings/mobileid-settings.ts';
import { diagnose } from './diagnosis.ts';

type Settings = MobileIdSettings & z.output<typeof signatureSettings>;

export interface SignatureTest {
  client: MobileIdClient;
  msisdn: Msisdn;
  profile: ProfileName;
  clock: Clock;
  /** Gets the text that the phone is about to show. */
  onRinging?: (text: string) => void;
}

const METHOD_NAMES = { sim: 'SIM', app: 'App' };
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
  if (outcome.kind === 'fault' && outcome.code === 109)
    return { ...diagnose(outcome, settings), advice: await whoLacksProfile(settings, test) };
  if (outcome.kind !== 'signed') return diagnose(outcome, settings);
  try {
    const expected = {
      text,
      trust: settings.MID_TRUST,
      at: test.clock(),
      allowSha1: settings.MID_ALLOW_SHA1,
    };
    const { serialNumber } = verifySignature(outcome.signature, expected);
    const how = outcome.method
      ? `with the ${METHOD_NAMES[outcome.method]}`
      : 'by a method that the answer does not name';
    return ok(
      `${formatMsisdn(test.msisdn)} signed ${how}, and the signature is valid. Serial ${serialNumber}`,
    );
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    return failed(
      `The signature was refused (${error.code}): ${error.message}`,
      ADVICE[error.code] ??
        'A login would be refused too. Check that MID_URL is the real service, and tell Swisscom.',
    );
  }
}

/** Fault 109 does not say, but a profile query tells what the person has. */
async function whoLacksProfile(
  settings: Settings,
  { client, msisdn, profile }: SignatureTest,
): Promise<string> {
  const name = `${swisscomName(profile)}${settings.MID_METHOD === profile ? ` (MID_METHOD is ${profile})` : ''}`;
  const fix = 'Ask Swisscom to permit it, or list what you have in MID_PROFILES.';
  const method = forcedMethod(profile);
  if (method) {
    const person = await client.queryProfile({ msisdn });
    if (person.kind !== 'profile') return `Your contract or this person lacks ${name}. ${fix}`;
    if (!person.methods.includes(method))
      return `This person lacks the ${METHOD_NAMES[method]}, which ${name} needs. Try a number that has it.`;
  }
  return `Your contract lacks ${name}. ${fix}`;
}

async function ring(
  settings: Settings,
  { client, msisdn, profile, clock }: SignatureTest,
  text: string,
): Promise<Signed | Failure> {
  const outcome = await obtainSignature(
    client,
    { msisdn, text, language: 'en', profile, mode: settings.MID_MODE },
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
