const POLL_MS = 400;
const OFFLINE = 'The simulator does not answer.';

const ACTS = {
  approve: { path: 'approve', done: 'Approved and signed.' },
  cancel: { path: 'cancel', done: 'Cancelled.' },
  ignore: { path: 'ignore', done: 'Ignored. The request timed out.' },
  'block-pin': { path: 'block-pin', body: {}, done: 'The PIN is now blocked.' },
  'swap-with-code': { path: 'swap-sim', body: { recoveryCode: true }, done: 'New SIM, same serial.' },
  'swap-without-code': { path: 'swap-sim', body: { recoveryCode: false }, done: 'New SIM, new serial.' },
};

const element = (id) => document.getElementById(id);
const { api, number: chosenNumber } = element('phone').dataset;
const usualHint = element('idle-hint').textContent;

/** The phone on the screen, as the API last described it. */
let shown;
let acting = false;
/** Counts acts, so that a poll which an act overtook can be dropped. */
let actsBegun = 0;

async function call(path, body) {
  const post = {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  };
  const response = await fetch(`${api}/${path}`, body && post).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (!response?.ok || !answer) throw new Error(answer?.error ?? OFFLINE);
  return answer;
}

/** Leaves unchanged text alone, or a screen reader would repeat it at every poll. */
function write(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function show(phone) {
  const { request } = phone;
  if (request && request.id !== shown?.request?.id) write('notice', '');
  shown = phone;
  write('number', phone.formattedNumber);
  write('serial', phone.serialNumber);
  write(
    'idle-hint',
    phone.pinBlocked ? 'The PIN is blocked. Swap the SIM to use this phone again.' : usualHint,
  );
  write('text', request?.text ?? '');
  write('time-left', request ? `${request.secondsLeft} s left` : '');
  element('text').lang = request?.language ?? 'en';
  element('request').hidden = !request;
  element('idle').hidden = Boolean(request);
  element('sim').disabled = false;
  rememberNumber(phone.number);
}

/** A demo page reloads its frame at every step, and the phone should stay the same. */
function rememberNumber(number) {
  if (!chosenNumber) sessionStorage.setItem('simulated-phone', number);
}

async function phoneToShow() {
  const ringing = chosenNumber ? undefined : (await call('ringing')).phone;
  const number = chosenNumber ?? shown?.number ?? sessionStorage.getItem('simulated-phone');
  return ringing ?? (number && call(`phones/${encodeURIComponent(number)}`));
}

async function poll() {
  const actsBefore = actsBegun;
  const duringAct = acting;
  try {
    const phone = await phoneToShow();
    if (element('notice').textContent === OFFLINE) write('notice', '');
    if (phone && !duringAct && actsBegun === actsBefore) {
      if (shown?.request && !phone.request) write('notice', 'The request has ended.');
      show(phone);
    }
  } catch (error) {
    write('notice', error.message);
  }
  setTimeout(() => void poll(), POLL_MS);
}

async function act({ path, body, done }) {
  if (acting) return;
  acting = true;
  actsBegun += 1;
  write('notice', '');
  try {
    show(
      await call(
        `phones/${encodeURIComponent(shown.number)}/${path}`,
        body ?? { requestId: shown.request.id },
      ),
    );
    write('notice', done);
  } catch (error) {
    write('notice', error.message);
  } finally {
    acting = false;
  }
}

for (const button of document.querySelectorAll('[data-act]')) {
  button.addEventListener('click', () => void act(ACTS[button.dataset.act]));
}
void poll();
