// Counts down, and reloads once the wait is over: the server decides what comes next.
const POLL_MS = 1000;
const POLL_TIMEOUT_MS = 8000;
// The server answers a held poll within 20 seconds.
const HELD_TIMEOUT_MS = 20_000 + POLL_TIMEOUT_MS;
const LEAVING_MS = 15_000;

const { statusUrl, reference, secondsLeft } = document.querySelector('#wait').dataset;
const connection = document.querySelector('#connection');
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
let endsAt = Date.now() + Number(secondsLeft) * 1000;

// A reload would cut off a form that is on its way, whose redirects may already be using the approval.
let leavingUntil = 0;
const noteLeaving = () => (leavingUntil = Date.now() + LEAVING_MS);
addEventListener('submit', noteLeaving);
for (const link of document.querySelectorAll('a:not(#open-app)')) link.addEventListener('click', noteLeaving);

function showTime() {
  const left = Math.max(0, (endsAt - Date.now()) / 1000);
  const whole = Math.ceil(left);
  document.querySelector('#time-bar').value = left;
  document.querySelector('#clock').textContent =
    `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

// A browser that slept may have lost its connection without noticing.
let polling;
document.addEventListener('visibilitychange', () => document.hidden || polling?.abort());

/** Gives undefined when the poll was dropped, or answered by something other than our server. */
async function fetchStatus(held) {
  const url = new URL(statusUrl, location.href);
  if (held) url.searchParams.set('wait', '1');
  polling = new AbortController();
  const timer = setTimeout(() => polling.abort(), held ? HELD_TIMEOUT_MS : POLL_TIMEOUT_MS);
  try {
    const status = await (await fetch(url, { signal: polling.signal })).json();
    return status.state ? status : undefined;
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

async function waitForOutcome() {
  const openApp = document.querySelector('#open-app');
  // Only an answer that came at once is followed by a pause.
  for (let dropped = 0, askedAt; ; await pause(askedAt + POLL_MS - performance.now())) {
    askedAt = performance.now();
    // A held poll tells only of what changes from now on, and this page may be behind.
    const status = await fetchStatus(dropped === 0 && !openApp?.hidden);
    dropped = status ? 0 : dropped + 1;
    const notice = dropped > 1 ? connection.dataset.offline : '';
    if (connection.textContent !== notice) connection.textContent = notice;
    if (!status || Date.now() < leavingUntil) continue;
    if (status.state !== 'waiting' || status.reference !== reference) return;
    if (status.appUrl) Object.assign(openApp, { href: status.appUrl, hidden: false });
    const serverEndsAt = Date.now() + status.secondsLeft * 1000;
    if (Math.abs(serverEndsAt - endsAt) > 2000) endsAt = serverEndsAt;
  }
}

async function continueWhenDone() {
  await waitForOutcome();
  // Only one tab can go on, and it should be the one being looked at.
  if (document.hidden) await pause(2 * POLL_MS);
  location.reload();
}

setInterval(showTime, 100);
void continueWhenDone();
