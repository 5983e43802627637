import type { Context } from 'koa';
import type { Language } from '../mobileid/language.ts';
import { formatMsisdn } from '../mobileid/msisdn.ts';
import { TRANSACTION_TIMEOUT_MS } from '../mobileid/timeouts.ts';
import type { Attempt } from '../store/attempts.ts';
import { chooseLanguage } from './choose-language.ts';
import type { Interaction } from './interactions.ts';
import type { Pages } from './pages.ts';

/** The answers that one request for an interaction's page can get. */
export class LoginPage {
  readonly context: Context;
  readonly interaction: Interaction;
  readonly language: Language;
  readonly #pages: Pages;

  constructor(pages: Pages, context: Context, interaction: Interaction) {
    this.context = context;
    this.interaction = interaction;
    this.language = chooseLanguage(context, interaction.uiLocales);
    this.#pages = pages;
  }

  showForm(): void {
    this.#render('form', {});
  }

  showInvalidNumber(typed: string): void {
    this.#render('form', { typed, invalid: true }, 400);
  }

  showFailure({ msisdn, error, portalUrl }: Attempt): void {
    const portal = portalUrl && portalLink(portalUrl, this.language);
    const status = error === 'rate_limited' ? 429 : 200;
    this.#render('form', { msisdn, typed: formatMsisdn(msisdn), error, portal }, status);
  }

  showWait(attempt: Attempt, now: Date): void {
    const { msisdn, reference } = attempt;
    const time = { secondsLeft: secondsLeft(attempt, now), secondsInAll: TRANSACTION_TIMEOUT_MS / 1000 };
    this.#render('wait', { msisdn, number: formatMsisdn(msisdn), reference, ...time });
  }

  /** Another tab has just redeemed the approval. */
  showUsed(): void {
    this.#render('problem', { problem: 'expired' }, 400);
  }

  reload(): void {
    this.goTo(this.#url());
  }

  goTo(url: string): void {
    this.context.status = 303;
    this.context.redirect(url);
  }

  /** A language chosen with the switch travels in the URL, so that each tab keeps its own. */
  #url(action = ''): string {
    const query = this.context.query['lang'] === undefined ? '' : `?lang=${this.language}`;
    return `${this.#pages.site.basePath}/interaction/${this.interaction.uid}${action}${query}`;
  }

  #render(view: string, locals: Record<string, unknown>, status = 200): void {
    this.#pages.render(this.context, {
      view,
      status,
      language: this.language,
      leadsTo: this.interaction.redirectUri,
      locals: {
        ...locals,
        application: this.interaction.client.name,
        url: (action?: string) => this.#url(action),
      },
    });
  }
}

export function secondsLeft(attempt: Attempt, now: Date): number {
  return Math.max(0, Math.ceil((attempt.expiresAt.getTime() - now.getTime()) / 1000));
}

function portalLink(portalUrl: string, language: Language): string {
  const url = new URL(portalUrl);
  url.searchParams.set('lang', language);
  return url.href;
}
