import { setTimeout as sleep } from 'node:timers/promises';
import { authorizationRequest } from './application.js';
import { Browser } from './browser.js';
import { check, jsonOf } from './http.js';

/** As public/wait.js does. */
const PAGE_PAUSE_MS = 1000;
/** Well past the end of any request to a phone. */
const GIVE_UP_MS = 150_000;

export class TurnedAway extends Error {}

function unlessTurnedAway(response) {
  if (response.status === 503 && response.headers['retry-after'])
    throw new TurnedAway('Turned away with 503');
  return response;
}

/** From any page that needs a login, through the form, to the waiting page. */
export async function reachWaitingPage(browser, path, number) {
  const form = unlessTurnedAway(await browser.open(path));
  check(form.status === 200 && form.text.includes('name="msisdn"'), 'the form', form);
  const page = unlessTurnedAway(await browser.open(form.path, { msisdn: number }));
  // With a short poll delay, a signature can be in before the browser has followed the redirect.
  check(page.path !== form.path || page.text.includes('data-reference='), 'the waiting page', page);
  return { page, waiting: page.path === form.path };
}

/** Polls like the waiting page. A login that has failed throws. */
export async function waitForApproval(browser, page, onPoll) {
  const end = performance.now() + GIVE_UP_MS;
  while (performance.now() < end) {
    const started = performance.now();
    onPoll();
    const response = await browser.open(`${page.path}/status?wait=1`);
    const { state } = jsonOf(response);
    if (state === 'approved') return;
    check(state === 'waiting', 'a login that goes on', response);
    if (performance.now() - started < PAGE_PAUSE_MS) await sleep(PAGE_PAUSE_MS);
  }
  throw new Error('A login never ended.');
}

/** Gives the response that the login ends on, and how many polls it took. The phone must approve by itself. */
export async function passLogin(browser, path, number, aside = (wait) => wait()) {
  const { page, waiting } = await reachWaitingPage(browser, path, number);
  let polls = 0;
  if (waiting) await aside(() => waitForApproval(browser, page, () => polls++));
  return { end: waiting ? await browser.open(page.path) : page, polls };
}

export async function finishAs(number, request, end) {
  const tokens = await request.finish(end);
  if (tokens.number !== number) throw new Error(`The login of ${number} gave a token for ${tokens.number}.`);
  return tokens;
}

/** Gives a function for a whole login in a new browser, with each of the numbers in turn. */
export function serverLogins(server, numbers) {
  let started = 0;
  return async (aside, options) => {
    const number = numbers[started++ % numbers.length];
    const [browser, request] = [new Browser(server), authorizationRequest(server, options)];
    const { end, polls } = await passLogin(browser, request.path, number, aside);
    return { browser, polls, tokens: await finishAs(number, request, end) };
  };
}

export function floorLogins(floor) {
  return async (_aside, options) => {
    const [browser, request] = [new Browser(floor), authorizationRequest(floor, options)];
    return { browser, polls: 0, tokens: await request.finish(await browser.open(request.path)) };
  };
}
