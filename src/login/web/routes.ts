import { Router, type RouterContext, type RouterMiddleware } from '@koa/router';
import { parseMsisdn } from '../../mobileid/terms/msisdn.ts';
import { readForm } from '../../pages/form.ts';
import type { Pages } from '../../pages/pages.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import { redeem, refuse } from '../attempt/finish.ts';
import { tryCode } from '../attempt/number-matching.ts';
import { attemptToJoin } from '../attempt/start.ts';
import type { Driver } from '../driver/driver.ts';
import type { FindInteraction, OwnsInteraction } from '../interactions.ts';
import type { Login } from '../login.ts';
import { isOpen } from '../rules/limits.ts';
import { allowsNumber } from '../rules/wishes.ts';
import { showEnded } from './ended-page.ts';
import { knownBrowser, markBrowser } from './known-browser.ts';
import { LoginPage } from './login-page.ts';
import { holdStatus, reportExpired, reportStatus } from './status.ts';

interface Dependencies {
  login: Login;
  driver: Driver;
  pages: Pages;
  findInteraction: FindInteraction;
  ownsInteraction: OwnsInteraction;
  heartbeat: { readonly down: boolean };
}

type Handler = (dependencies: Dependencies, page: LoginPage) => Promise<void>;

/**
 * All routes lie under the path that the interaction's cookie is scoped to. That keeps tabs apart, and since the uid
 * cannot be guessed, no other site can forge a request to them.
 */
export function loginRoutes(dependencies: Dependencies): Router {
  const { login, pages, findInteraction, ownsInteraction, heartbeat } = dependencies;
  const route =
    (handler: Handler, expired?: (context: RouterContext) => void): RouterMiddleware =>
    async (context) => {
      const uid = context.params['uid'] ?? '';
      const { interaction, wayBack } = await findInteraction(context);
      if (interaction?.uid !== uid)
        return expired ? expired(context) : showEnded(pages, context, await wayBack(uid));
      const surroundings = { pages, rules: login.rules, outage: heartbeat.down, wayBack: () => wayBack(uid) };
      return handler(dependencies, new LoginPage(context, interaction, surroundings));
    };

  const router = new Router({ prefix: '/interaction/:uid' });
  router.get('/', (_context, next) => dependencies.driver.line.inTurn('continuing', next), route(show));
  router.post('/', route(submit));
  router.get(
    '/status',
    async (context, next) => {
      const uid = context.params['uid'] ?? '';
      const waits = context.query['wait'] === '1' && ownsInteraction(context, uid);
      if (!waits || !(await holdStatus(login, context, uid))) await next();
    },
    route((_, page) => reportStatus(login, page.context, page.interaction.uid), reportExpired),
  );
  router.post('/code', route(submitCode));
  router.post('/consent', route(consent));
  router.post('/cancel', route(cancel));
  router.get('/abort', route(returnToApplication));
  // A form's answer stays in the history, and its language switch leads here.
  router.get(
    ['/code', '/consent', '/cancel'],
    route(async (_, page) => page.reload()),
  );
  // Where a login ends up that cannot be resumed. It never leads there again.
  router.get(
    '/ended',
    route((_, page) => page.showTooLate()),
  );
  return router;
}

/** The form, the wait or the error; or onwards, once approved. Reloading it is the whole flow without JavaScript. */
async function show({ login, driver, pages }: Dependencies, page: LoginPage): Promise<void> {
  const { interaction } = page;
  if (interaction.outdated) await interaction.askAnew();
  if (interaction.outdated || interaction.hasResult) return page.resume();
  if (interaction.toConsent) return page.showConsent();
  let attempt = await login.store.attempts.latestOf(interaction.uid);
  if (attempt?.state === 'approved') {
    const approved = attempt;
    if (await interaction.succeed((transaction) => redeem(transaction, approved, login.clock()))) {
      markBrowser(login, page.context, approved.msisdn, pages.site.basePath);
      if (interaction.client.receipt) driver.sendReceipt(approved, interaction.client.name);
      return page.resume();
    }
    attempt = await login.store.attempts.latestOf(interaction.uid);
  }
  const signIn = (!attempt || wentUnanswered(attempt)) && (await interaction.servingSignIn());
  if (signIn && (!attempt || attempt.msisdn === signIn.msisdn)) {
    await interaction.askAnew(signIn);
    return page.resume();
  }
  if (!attempt) return page.showForm();
  if (isOpen(attempt)) return page.showWait(attempt, login.clock());
  return attempt.state === 'failed' ? page.showFailure(attempt) : page.showUsed();
}

/** As when the phone was busy with another tab's request. Any other failure is for the person to read. */
function wentUnanswered({ error }: Attempt): boolean {
  return error === 'timeout' || error === 'phone_busy';
}

async function submit({ login, driver }: Dependencies, page: LoginPage): Promise<void> {
  const { context, interaction } = page;
  if (interaction.hasResult || interaction.toConsent) return page.reload();
  const form = await readForm(context);
  const msisdn = parseMsisdn(form.get('msisdn') ?? '');
  if (!msisdn || !allowsNumber(interaction.wishes, msisdn)) return page.showInvalidNumber(form);
  const isUnderWay = async (): Promise<boolean> =>
    (await attemptToJoin(login.store, interaction.uid)) !== undefined;
  // Whoever types another number wants to be someone else.
  const signIn = await interaction.servingSignIn();
  if (signIn?.msisdn === msisdn && !(await isUnderWay())) {
    await interaction.askAnew(signIn);
    return page.resumeFromForm();
  }
  const request = {
    interactionUid: interaction.uid,
    client: interaction.client,
    msisdn,
    address: context.ip,
    browser: knownBrowser(login, context, msisdn),
    language: page.language,
    wishes: interaction.wishes,
    circumstances: {
      termsAccepted: form.has('terms'),
      appReturnUrl: page.offersApp() && !form.has('elsewhere') ? page.absoluteUrl() : undefined,
    },
  };
  const attempt = await interaction.withTimeForAttempt((alongside) =>
    driver.start({ ...request, alongside }),
  );
  if (attempt === 'too_late') return (await isUnderWay()) ? page.reload() : page.showTooLate();
  return typeof attempt === 'string' ? page.showTurnedAway(form, attempt) : page.reload();
}

async function submitCode({ login, driver }: Dependencies, page: LoginPage): Promise<void> {
  const typed = (await readForm(page.context)).get('code') ?? '';
  const attempt = await login.store.attempts.latestOf(page.interaction.uid);
  if (attempt) await tryCode(login, attempt, typed);
  driver.steps.lookSoon();
  page.reload();
}

async function consent(_dependencies: Dependencies, page: LoginPage): Promise<void> {
  const { interaction } = page;
  if (!interaction.toConsent || interaction.outdated || interaction.hasResult) return page.reload();
  // The client may have been given another attribute while the page was open.
  const shown = (await readForm(page.context)).get('attributes')?.split(' ') ?? [];
  if (!interaction.toConsent.attributes.every((name) => shown.includes(name))) return page.reload();
  await interaction.consent();
  page.resume();
}

async function cancel(dependencies: Dependencies, page: LoginPage): Promise<void> {
  await cancelAttempt(dependencies, page);
  page.reload();
}

async function returnToApplication(dependencies: Dependencies, page: LoginPage): Promise<void> {
  await cancelAttempt(dependencies, page);
  await page.interaction.deny();
  page.resume();
}

async function cancelAttempt({ login }: Dependencies, page: LoginPage): Promise<void> {
  const attempt = await login.store.attempts.latestOf(page.interaction.uid);
  if (attempt) await refuse(login, attempt, { reason: 'cancelled_in_browser' });
}
