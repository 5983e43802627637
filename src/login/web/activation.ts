import { Router } from '@koa/router';
import type { Context } from 'koa';
import {
  ACTIVATION_PATH,
  digestOfCode,
  readActivationCode,
} from '../../directory/users/serials/activation-code.ts';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import { chooseLanguage, languageQuery } from '../../pages/choose-language.ts';
import { readForm } from '../../pages/form.ts';
import { refuse } from '../attempt/finish.ts';
import { attemptToJoin } from '../attempt/start.ts';
import type { Login } from '../login.ts';
import { hasGuessedTooOften } from '../rules/guessing.ts';
import { isOpen } from '../rules/limits.ts';
import { allowsNumber } from '../rules/wishes.ts';
import { type Dependencies, pageFor, startFromForm } from './form-start.ts';
import type { LoginPage } from './login-page.ts';

// Nobody types a number here: the code says whose phone rings.

interface Holder {
  digest: string;
  msisdn: Msisdn;
}

type CodeError = 'invalid_code' | 'rate_limited';

const SAW_THE_FORM = 'mid_activate';
const STATUS = { invalid_code: 400, rate_limited: 429 };

/** For a code that comes by itself. It leads into a login to the account page. */
export function activationRoutes(dependencies: Dependencies): Router {
  const { login, pages, account, heartbeat } = dependencies;
  const { basePath } = pages.site;
  const showForm = (context: Context, typed: unknown, error?: CodeError): void => {
    context.cookies.set(SAW_THE_FORM, '1', { path: `${basePath}${ACTIVATION_PATH}`, sameSite: 'strict' });
    pages.render(context, {
      view: 'activate',
      language: chooseLanguage(context),
      status: error && STATUS[error],
      locals: {
        typed: typeof typed === 'string' ? (readActivationCode(typed) ?? typed) : undefined,
        error,
        action: `${basePath}${ACTIVATION_PATH}${languageQuery(context)}`,
        termsUrl: login.rules.termsUrl,
        outage: heartbeat.down,
        withPush: true,
      },
    });
  };

  const router = new Router();
  router.get(ACTIVATION_PATH, (context) => showForm(context, context.query['code']));
  router.post(ACTIVATION_PATH, async (context) => {
    const form = await readForm(context);
    const typed = form.get('code') ?? '';
    if (isFromAnotherSite(context)) return showForm(context, typed);
    const holder = await holderOfTyped(login, context, typed);
    if (typeof holder === 'string') return showForm(context, typed, holder);
    const wayBack = async (): Promise<{ retryUrl: string }> => ({
      retryUrl: `${basePath}${ACTIVATION_PATH}`,
    });
    return activate(
      dependencies,
      pageFor(dependencies, context, await account.begin(context), wayBack),
      form,
      holder,
    );
  });
  return router;
}

/**
 * Such a post could sign this browser in as whoever holds that code. An older browser says only that there is an origin,
 * but leaves out the form's cookie.
 */
function isFromAnotherSite(context: Context): boolean {
  const site = context.get('Sec-Fetch-Site');
  return site ? site.endsWith('-site') : context.get('Origin') !== '' && !context.cookies.get(SAW_THE_FORM);
}

/** For "I have a code", in the middle of a login. */
export async function showCodeForm({ login }: Dependencies, page: LoginPage): Promise<void> {
  if (page.isPastLogin()) return page.reload();
  const latest = await login.store.attempts.latestOf(page.interaction.uid);
  // Cancelling here does not take a request off the phone.
  return page.showCodeForm({ mayBeRinging: latest && (isOpen(latest) || latest.error === 'cancelled') });
}

export async function submitActivation(dependencies: Dependencies, page: LoginPage): Promise<void> {
  if (page.isPastLogin()) return page.reload();
  const { login } = dependencies;
  const form = await readForm(page.context);
  const typed = form.get('code');
  const latest = await login.store.attempts.latestOf(page.interaction.uid);
  const given = latest?.demands.activation?.digest;
  // To try again, this browser need not give its code once more.
  const holder =
    typed === null && given
      ? ((await holderOf(login, given)) ?? 'invalid_code')
      : await holderOfTyped(login, page.context, typed ?? '');
  if (typeof holder === 'string') return page.showCodeForm({ typed, error: holder }, STATUS[holder]);
  if (latest && isOpen(latest) && given !== holder.digest)
    await refuse(login, latest, { reason: 'cancelled_in_browser' });
  return activate(dependencies, page, form, holder);
}

async function activate(
  dependencies: Dependencies,
  page: LoginPage,
  form: URLSearchParams,
  { digest, msisdn }: Holder,
): Promise<void> {
  const { wishes, uid } = page.interaction;
  // One signature cannot be over our question and the application's too.
  const signsOwnText = wishes.dtbd !== undefined || wishes.signature === true;
  // A serial that the application names may be the very one that the code is to replace.
  const namesOthers = !allowsNumber(wishes, msisdn) || (wishes.hints ?? []).some(({ serial }) => serial);
  const only = signsOwnText || namesOthers;
  const request = { msisdn, wishes: only ? {} : wishes, circumstances: { activation: { digest, only } } };
  const attempt = await startFromForm(dependencies, page, form, request);
  if (attempt === 'too_late')
    return (await attemptToJoin(dependencies.login.store, uid)) ? page.reload() : page.showTooLate();
  return typeof attempt === 'string' ? page.showTurnedAway(form, attempt, 'code') : page.reload();
}

/** Nobody guesses 80 bits, so a right code is taken also from an address that has sent many wrong ones. */
async function holderOfTyped(login: Login, context: Context, typed: string): Promise<Holder | CodeError> {
  const code = readActivationCode(typed);
  const holder = code && (await holderOf(login, digestOfCode(login.store.vault, code)));
  if (holder) return holder;
  const guess = { at: 'activation', address: context.ip, right: false };
  return (await hasGuessedTooOften(login, guess)) ? 'rate_limited' : 'invalid_code';
}

async function holderOf({ store, clock }: Login, digest: string): Promise<Holder | undefined> {
  const invitation = await store.invitations.live(digest, clock());
  const msisdn = invitation && (await store.users.get(invitation.userId))?.msisdn;
  return msisdn ? { digest, msisdn } : undefined;
}
