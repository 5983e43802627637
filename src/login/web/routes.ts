import { Router, type RouterContext, type RouterMiddleware } from '@koa/router';
import { parseMsisdn } from '../../mobileid/terms/msisdn.ts';
import { readForm } from '../../pages/form.ts';
import type { Pages } from '../../pages/pages.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Driver } from '../attempt/driver.ts';
import { redeem, refuse } from '../attempt/finish.ts';
import { tryCode } from '../attempt/number-matching.ts';
import { startAttempt } from '../attempt/start.ts';
import type { FindInteraction } from '../interactions.ts';
import type { Login } from '../login.ts';
import { isOpen } from '../rules/limits.ts';
import { allowsNumber } from '../rules/wishes.ts';
import { knownBrowser, markBrowser } from './known-browser.ts';
import { LoginPage, secondsLeft } from './login-page.ts';

interface Dependencies {
  login: Login;
  driver: Driver;
  pages: Pages;
  findInteraction: FindInteraction;
  heartbeat: { readonly down: boolean };
}

type Handler = (dependencies: Dependencies, page: LoginPage) => Promise<void>;

/**
 * All routes lie under the path that the interaction's cookie is scoped to. That keeps tabs apart, and since the uid
 * cannot be guessed, no other site can forge a request to them.
 */
export function loginRoutes(dependencies: Dependencies): Router {
  const { login, pages, findInteraction, heartbeat } = dependencies;
  const showExpired = (context: RouterContext): void => pages.problem(context, 'expired', 400);
  const route =
    (handler: Handler, expired = showExpired): RouterMiddleware =>
    async (context) => {
      const interaction = await findInteraction(context);
      if (!interaction || interaction.uid !== context.params['uid']) return expired(context);
      return handler(
        dependencies,
        new LoginPage(context, interaction, { pages, rules: login.rules, outage: heartbeat.down }),
      );
    };

  const router = new Router({ prefix: '/interaction/:uid' });
  router.get('/', route(show));
  router.post('/', route(submit));
  router.get('/status', route(reportStatus, reportExpired));
  router.post('/code', route(submitCode));
  router.post('/consent', route(consent));
  router.post('/cancel', route(cancel));
  router.get('/abort', route(returnToApplication));
  return router;
}

/** The form, the wait or the error; or onwards, once approved. Reloading it is the whole flow without JavaScript. */
async function show(dependencies: Dependencies, page: LoginPage): Promise<void> {
  const { interaction } = page;
  if (interaction.resumeUrl) return page.goTo(interaction.resumeUrl);
  if (interaction.scopesToConsent) return page.showConsent();
  let attempt = await currentAttempt(dependencies, page);
  if (attempt?.state === 'approved') {
    const authentication = await redeem(dependencies.login, attempt);
    if (authentication) {
      markBrowser(dependencies.login, page.context, attempt.msisdn, dependencies.pages.site.basePath);
      page.goTo(await interaction.succeed(authentication));
      if (interaction.client.receipt) dependencies.driver.sendReceipt(attempt, interaction.client.name);
      return;
    }
    attempt = await currentAttempt(dependencies, page);
  }
  if (!attempt) return page.showForm();
  if (isOpen(attempt)) return page.showWait(attempt, dependencies.login.clock());
  return attempt.state === 'failed' ? page.showFailure(attempt) : page.showUsed();
}

async function submit({ login, driver }: Dependencies, page: LoginPage): Promise<void> {
  const { context, interaction } = page;
  if (interaction.resumeUrl || interaction.scopesToConsent) return page.reload();
  const form = await readForm(context);
  const typed = form.get('msisdn') ?? '';
  const msisdn = parseMsisdn(typed);
  if (!msisdn || !allowsNumber(interaction.wishes, msisdn)) return page.showInvalidNumber(form);
  const attempt = await startAttempt(login, {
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
  });
  if (!attempt) return page.showForm({ typed, error: 'rate_limited' }, 429);
  driver.nudge(attempt);
  page.reload();
}

async function submitCode({ login }: Dependencies, page: LoginPage): Promise<void> {
  const typed = (await readForm(page.context)).get('code') ?? '';
  const attempt = await login.store.attempts.latestOf(page.interaction.uid);
  if (attempt) await tryCode(login, attempt, typed);
  page.reload();
}

async function consent(_dependencies: Dependencies, page: LoginPage): Promise<void> {
  const { interaction } = page;
  return interaction.scopesToConsent && !interaction.resumeUrl
    ? page.goTo(await interaction.consent())
    : page.reload();
}

async function reportStatus(dependencies: Dependencies, page: LoginPage): Promise<void> {
  const attempt = await currentAttempt(dependencies, page);
  page.context.body = attempt ? statusOf(attempt, dependencies.login.clock()) : { state: 'none' };
}

function statusOf(attempt: Attempt, now: Date): Record<string, unknown> {
  const { state, reference, error, appUrl } = attempt;
  if (isOpen(attempt))
    return { state: 'waiting', reference, secondsLeft: secondsLeft(attempt, now), ...(appUrl && { appUrl }) };
  return state === 'failed' ? { state, error } : { state };
}

function reportExpired(context: RouterContext): void {
  context.status = 400;
  context.body = { state: 'expired' };
}

async function cancel(dependencies: Dependencies, page: LoginPage): Promise<void> {
  await cancelAttempt(dependencies, page);
  page.reload();
}

async function returnToApplication(dependencies: Dependencies, page: LoginPage): Promise<void> {
  await cancelAttempt(dependencies, page);
  page.goTo(await page.interaction.deny());
}

async function cancelAttempt({ login }: Dependencies, page: LoginPage): Promise<void> {
  const attempt = await login.store.attempts.latestOf(page.interaction.uid);
  if (attempt) await refuse(login, attempt, { reason: 'cancelled_in_browser' });
}

async function currentAttempt(
  { login, driver }: Dependencies,
  page: LoginPage,
): Promise<Attempt | undefined> {
  const attempt = await login.store.attempts.latestOf(page.interaction.uid);
  if (attempt && isOpen(attempt)) driver.nudge(attempt);
  return attempt;
}
