// The demo's sample application, while it waits for the answer to a CIBA request.

const POLL_MS = 2000;

async function ask() {
  const { status } = await fetch('/call/answer', { method: 'POST', redirect: 'manual' });
  if (status === 204) setTimeout(ask, POLL_MS);
  else location.reload();
}

setTimeout(ask, POLL_MS);
