const POLL_MS = 400;
const OFFLINE = 'The simulator does not answer.';

const METHODS = { sim: 'Mobile ID SIM', app: 'Mobile ID App' };
/** Schemes that hold content of their own instead of naming a place. */
const NOT_A_PLACE = ['javascript:', 'data:', 'blob:', 'vbscript:'];

const ACTS = {
  approve: { path: 'approve', done: 'Approved and signed.' },
  cancel: { path: 'cancel', done: 'Cancelled.' },
  ignore: { path: 'ignore', done: 'Ignored. The request timed out.' },
  'receipt-ok': { path: 'approve', done: 'Receipt confirmed.' },
  'receipt-cancel': { path: 'cancel', done: 'Receipt cancelled.' },
  'block-pin': { path: 'block-pin', body: {}, done: 'The PIN is now blocked.' },
  'swap-with-code': { path: 'swap-sim', body: { recoveryCode: true }, done: 'New SIM, same serial.' },
  'swap-without-code': { path: 'swap-sim', body: { recoveryCode: false }, done: 'New SIM, new serial.' },
};

const element = (id) => document.getElementById(id);
const { api, number: chosenNumber } = element('phone').dataset;
const usualHint = element('idle-hint').textContent;

/** The phone on the screen, as the API last described it. */
let shown;
/** The App2App request for which the App was opened. */
let openedFor;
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

function textElement(name, textContent) {
  return Object.assign(document.createElement(name), { textContent });
}

function showRequest({ method, text, language, approval }) {
  write('notice', '');
  write('method', METHODS[method]);
  write('text', approval ? '' : text);
  write('approval-type', approval?.type ?? '');
  const pairs = approval?.dtbd ?? [];
  element('pairs').replaceChildren(
    ...pairs.flatMap(({ key, value }) => [textElement('dt', key), textElement('dd', value)]),
  );
  element('text').lang = element('approval').lang = language;
  element('text').hidden = Boolean(approval);
  element('approval').hidden = !approval;
}

/** The App would now switch to the RedirectUri by itself. A link leaves time to look. */
function offerWayBack(app2app) {
  const isPlace = app2app && !NOT_A_PLACE.includes(new URL(app2app.redirectUri).protocol);
  element('way-back').hidden = !isPlace;
  if (isPlace) element('way-back').href = app2app.redirectUri;
}

function screenOf({ request, receipt }) {
  if (request) return request.app2app && openedFor !== request.id ? 'unopened' : 'request';
  return receipt ? 'receipt' : 'idle';
}

function show(phone) {
  const { request, receipt } = phone;
  if (request?.id !== shown?.request?.id) {
    if (request) showRequest(request);
    else write('text', '');
    offerWayBack(!request && openedFor === shown.request.id && shown.request.app2app);
  }
  shown = phone;
  write('number', phone.formattedNumber);
  write('serial', phone.serialNumber);
  write(
    'idle-hint',
    phone.pinBlocked ? 'The PIN is blocked. Swap the SIM to use this phone again.' : usualHint,
  );
  write('time-left', request ? `${request.secondsLeft} s left` : '');
  write('receipt-text', receipt?.text ?? '');
  element('receipt-answers').hidden = !receipt?.waiting;
  for (const id of ['idle', 'unopened', 'request', 'receipt']) element(id).hidden = id !== screenOf(phone);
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
        body ?? { requestId: (shown.request ?? shown.receipt).id },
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
element('open-app').addEventListener('click', () => {
  openedFor = shown.request.id;
  show(shown);
});
void poll();
