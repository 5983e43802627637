import { Router, type RouterContext, type RouterMiddleware } from '@koa/router';
import { parseMsisdn } from '../../mobileid/terms/msisdn.ts';
import { readForm } from '../../pages/form.ts';
import type { Transaction } from '../../store/store.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import { redeem, refuse } from '../attempt/finish.ts';
import { tryCode } from '../attempt/number-matching.ts';
import { attemptToJoin, hasOnlyActivated } from '../attempt/start.ts';
import type { Authentication } from '../authentication.ts';
import { isOpen } from '../rules/limits.ts';
import { allowsNumber } from '../rules/wishes.ts';
import { showCodeForm, submitActivation } from './activation.ts';
import { showEnded } from './ended-page.ts';
import { type Dependencies, pageFor, startFromForm } from './form-start.ts';
import { markBrowser } from './known-browser.ts';
import type { LoginPage } from './login-page.ts';
import { rememberNumber } from './remembered-number.ts';
import { holdStatus, reportExpired, reportStatus } from './status.ts';

type Handler = (dependencies: Dependencies, page: LoginPage) => Promise<void>;

/**
 * All routes lie under the path that the interaction's cookie is scoped to. That keeps tabs apart, and since the uid
 * cannot be guessed, no other site can forge a request to them.
 */
export function loginRoutes(dependencies: Dependencies): Router {
  const { login, pages, findInteraction, ownsInteraction } = dependencies;
  const route =
    (handler: Handler, expired?: (context: RouterContext) => void): RouterMiddleware =>
    async (context) => {
      const uid = context.params['uid'] ?? '';
      const { interaction, wayBack } = await findInteraction(context);
      if (interaction?.uid !== uid)
        return expired ? expired(context) : showEnded(pages, context, await wayBack(uid));
      return handler(
        dependencies,
        pageFor(dependencies, context, interaction, () => wayBack(uid)),
      );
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
  router.get(
    '/number',
    route(async (_, page) => (page.isPastLogin() ? page.reload() : page.showForm())),
  );
  router.get('/activate', route(showCodeForm));
  router.post('/activate', route(submitActivation));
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
    const redeemIn = (transaction: Transaction): Promise<Authentication | undefined> =>
      redeem(transaction, approved, login.clock());
    if (approved.demands.activation?.only) await login.store.transaction(redeemIn);
    else if (await interaction.succeed(redeemIn)) {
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
  if (!attempt) return interaction.person?.needsCode ? page.showCodeForm({ needed: true }) : page.showForm();
  if (isOpen(attempt)) return page.showWait(attempt, login.clock());
  if (hasOnlyActivated(attempt)) return page.showActivated(attempt);
  return attempt.state === 'failed' ? page.showFailure(attempt) : page.showUsed();
}

/** As when the phone was busy with another tab's request. Any other failure is for the person to read. */
function wentUnanswered({ error, demands }: Attempt): boolean {
  return !demands.activation && (error === 'timeout' || error === 'phone_busy');
}

async function submit(dependencies: Dependencies, page: LoginPage): Promise<void> {
  const { login, pages } = dependencies;
  const { context, interaction } = page;
  if (page.isPastLogin()) return page.reload();
  const form = await readForm(context);
  const msisdn = interaction.person?.msisdn ?? parseMsisdn(form.get('msisdn') ?? '');
  if (!msisdn || !allowsNumber(interaction.wishes, msisdn)) return page.showInvalidNumber(form);
  // A form whose number the application has fixed has no box, and says nothing about it.
  if (!interaction.wishes.numberFixed)
    rememberNumber(
      login.store.vault,
      context,
      pages.site.basePath,
      form.has('remember') ? msisdn : undefined,
    );
  const isUnderWay = async (): Promise<boolean> =>
    (await attemptToJoin(login.store, interaction.uid)) !== undefined;
  // Whoever types another number wants to be someone else.
  const signIn = await interaction.servingSignIn();
  if (signIn?.msisdn === msisdn && !(await isUnderWay())) {
    await interaction.askAnew(signIn);
    return page.resumeFromForm();
  }
  const attempt = await startFromForm(dependencies, page, form, { msisdn });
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
