import { authorizationRequest } from './application.js';
import { Browser } from './browser.js';
import { check, jsonOf } from './http.js';

/** Long enough for the server's background loop to have fetched the signature, so that one poll is usually enough. */
export const QUICK_USER_MS = 700;

/** From any page that needs a login, through the form, to the waiting page. */
export async function reachWaitingPage(browser, path, number) {
  const form = await browser.open(path);
  check(form.status === 200 && form.text.includes('name="msisdn"'), 'the form', form);
  const page = await browser.open(form.path, { msisdn: number });
  // With no poll delay, a signature can be in before the browser has followed the redirect.
  check(page.path !== form.path || page.text.includes('data-reference='), 'the waiting page', page);
  return { page, waiting: page.path === form.path };
}

export class TimedOut extends Error {}

/** One status poll. A login that has failed throws. */
export async function isApproved(browser, page) {
  const response = await browser.open(`${page.path}/status`);
  const { state, error } = jsonOf(response);
  if (error === 'timeout') throw new TimedOut('A login ran out of time');
  check(state === 'waiting' || state === 'approved', 'a login that goes on', response);
  return state === 'approved';
}

/** Gives the response that the login ends on, and how many polls it took. The phone must approve by itself. */
export async function passLogin(browser, path, number, pause) {
  const { page, waiting } = await reachWaitingPage(browser, path, number);
  if (!waiting) return { end: page, polls: 0 };
  for (let polls = 1; ; polls++) {
    await pause(QUICK_USER_MS);
    if (await isApproved(browser, page)) return { end: await browser.open(page.path), polls };
  }
}

export async function finishAs(number, request, end) {
  const tokens = await request.finish(end);
  if (tokens.number !== number) throw new Error(`The login of ${number} gave a token for ${tokens.number}.`);
  return tokens;
}

/** Gives a function for a whole login in a new browser, with each of the numbers in turn. */
export function serverLogins(server, numbers) {
  let started = 0;
  return async (pause, options) => {
    const number = numbers[started++ % numbers.length];
    const [browser, request] = [new Browser(server), authorizationRequest(server, options)];
    const { end, polls } = await passLogin(browser, request.path, number, pause);
    return { browser, polls, tokens: await finishAs(number, request, end) };
  };
}

export function floorLogins(floor) {
  return async (_pause, options) => {
    const [browser, request] = [new Browser(floor), authorizationRequest(floor, options)];
    return { browser, polls: 0, tokens: await request.finish(await browser.open(request.path)) };
  };
}
