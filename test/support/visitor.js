import { CookieJar } from 'tough-cookie';
import { request } from 'undici';
import { waitFor } from './wait-for.js';

/** A browser without JavaScript: it keeps cookies, and follows redirects until they leave the provider. */
export class Visitor {
  jar = new CookieJar();

  /** `route` turns a public URL into the one to connect to, as a proxy or load balancer would. */
  constructor({ issuer, route = (url) => url, headers = {} }) {
    Object.assign(this, { issuer, route, headers });
  }

  async request(url, { form, headers } = {}) {
    const response = await request(this.route(String(url)), {
      method: form ? 'POST' : 'GET',
      body: form && new URLSearchParams(form).toString(),
      headers: {
        accept: 'text/html',
        cookie: await this.jar.getCookieString(String(url)),
        ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
        ...this.headers,
        ...headers,
      },
    });
    for (const cookie of [response.headers['set-cookie'] ?? []].flat())
      await this.jar.setCookie(cookie, String(url));
    const html = await response.body.text();
    const first = (pattern) => pattern.exec(html)?.[1];
    return {
      url: String(url),
      status: response.statusCode,
      headers: response.headers,
      html,
      error: first(/data-error="(\w+)"/),
      problem: first(/data-problem="(\w+)"/),
      reference: first(/data-reference="([\w-]+)"/),
      language: first(/<html lang="(\w+)"/),
    };
  }

  /** Gives the page it ends on, or `{ callback }` with the URL at the application. */
  async open(url, options) {
    const page = await this.request(url, options);
    const selfSubmitting = /document\.forms\[0\]\.submit\(\)/.test(page.html) && formOf(page.html);
    if (selfSubmitting) {
      const { action, form } = selfSubmitting;
      return action.startsWith(this.issuer)
        ? this.open(action, { form })
        : { callback: new URL(action), form };
    }
    if (!page.headers.location) return page;
    const next = new URL(page.headers.location, url);
    if (!next.href.startsWith(this.issuer)) return { callback: next };
    return this.open(next, page.status === 307 ? options : undefined);
  }

  submit(page, msisdn, more = {}) {
    return this.open(page.url, { form: { msisdn, ...more } });
  }

  cancel(page) {
    return this.open(below(page, 'cancel'), { form: {} });
  }

  async status(page) {
    return JSON.parse((await this.request(below(page, 'status'))).html);
  }

  /** Answers once the attempt has changed. */
  async heldStatus(page) {
    return JSON.parse((await this.request(new URL('?wait=1', below(page, 'status')))).html);
  }

  /** Polls until the wait is over, then reloads, as the page's script does. */
  async outcome(page) {
    if (!page.reference) return page;
    await waitFor(async () => (await this.heldStatus(page)).state !== 'waiting');
    return this.open(page.url);
  }
}

export function below(page, action) {
  const url = new URL(page.url);
  url.pathname += `/${action}`;
  return url;
}

/** The first form's target and hidden fields. */
export function formOf(html) {
  const unescape = (text) => text.replaceAll('&quot;', '"').replaceAll('&#39;', "'").replaceAll('&amp;', '&');
  const fields = html.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)"/g);
  return {
    action: unescape(/<form[^>]* action="([^"]*)"/.exec(html)[1]),
    form: Object.fromEntries(Array.from(fields, ([, name, value]) => [name, unescape(value)])),
  };
}
