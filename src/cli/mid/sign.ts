import type { z } from 'zod';
import { systemClock } from '../../basics/clock.ts';
import type { Language } from '../../basics/language.ts';
import { newReference } from '../../login/phone/reference.ts';
import { profileFor } from '../../login/rules/contract.ts';
import type { MobileIdClient, SignatureRequest, Transaction } from '../../mobileid/client.ts';
import { obtainSignature } from '../../mobileid/obtain-signature.ts';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import { unavailable, type Outcome, type Pending } from '../../mobileid/terms/outcome.ts';
import type { ProfileName } from '../../mobileid/terms/profiles.ts';
import { loginText } from '../../mobileid/terms/text.ts';
import { contractOf, mobileIdSettings, signatureSettings } from '../../server/settings/mobileid-settings.ts';
import { readSettings } from '../../server/settings/settings.ts';
import { UsageError } from '../shared/exit.ts';
import { withMobileId } from './connection.ts';
import { contentForPhone, readContent, type ContentOptions } from './input.ts';
import { checkSavable, printUnverified, printVerified, type SignatureOptions } from './signed.ts';

export type StatusOptions = SignatureOptions & ContentOptions;

export interface SignOptions extends StatusOptions {
  language: Language;
  method?: ProfileName;
  location?: boolean;
  app2app?: string;
  wait: boolean;
}

const signSettings = mobileIdSettings.safeExtend(signatureSettings.shape);

export async function sign(msisdn: Msisdn, options: SignOptions): Promise<void> {
  if (!options.wait) {
    const settings = readSettings(mobileIdSettings);
    const request = signatureRequest(msisdn, options, settings);
    const outcome = await withMobileId(settings, (client) => client.requestSignature(request));
    return printUnverified(options, outcome, request.text);
  }
  const settings = readSettings(signSettings);
  const request = signatureRequest(msisdn, options, settings);
  checkSavable(options);
  const outcome = await withMobileId(settings, (client) =>
    obtainSignature(client, request, {
      clock: systemClock,
      firstPollMs: settings.MID_FIRST_POLL_MS,
      pollMs: settings.MID_POLL_MS,
      // The person may be signing meanwhile.
      repeatsFailedQuery: true,
      onPending: announce,
    }),
  );
  const ended = outcome.kind === 'pending' ? unavailable('timeout', 'The request never ended') : outcome;
  printVerified(options, ended, request.text, settings);
}

function announce({ appUrl, transactionId }: Pending): void {
  const how = appUrl ? `Open ${appUrl} on` : 'Waiting for';
  process.stderr.write(`${how} the phone. Transaction: ${transactionId}\n`);
}

export async function status(transaction: Transaction, options: StatusOptions): Promise<void> {
  const content = readContent(options);
  const query = (client: MobileIdClient): Promise<Outcome> => client.queryStatus(transaction);
  checkSavable(options);
  if (content === undefined) {
    if (options.serial) throw new UsageError('--serial needs --text or --approval, to verify the signature.');
    return printUnverified(options, await withMobileId(readSettings(mobileIdSettings), query));
  }
  const settings = readSettings(signSettings);
  const text = contentForPhone(content, settings.MID_PREFIX);
  printVerified(options, await withMobileId(settings, query), text, settings);
}

function signatureRequest(
  msisdn: Msisdn,
  options: SignOptions,
  settings: z.output<typeof mobileIdSettings>,
): SignatureRequest & { profile: ProfileName } {
  const { language, app2app } = options;
  const prefix = settings.MID_PREFIX;
  const content =
    readContent(options) ?? loginText({ prefix, language, application: '', reference: newReference() });
  const isApproval = typeof content !== 'string';
  const profile =
    options.method ?? (isApproval || app2app ? 'app' : profileFor(contractOf(settings), settings.MID_METHOD));
  if (isApproval && profile !== 'app')
    throw new UsageError('Only the App signs approvals: leave out --method.');
  return {
    msisdn,
    text: contentForPhone(content, prefix),
    language,
    profile,
    mode: options.wait && !app2app ? settings.MID_MODE : 'async',
    location: options.location ? settings.MID_LOCATION : undefined,
    app2app: app2app ? { redirectUri: app2app } : undefined,
  };
}
