export const ANSWER_TIMEOUTS = { headersTimeout: 60_000, bodyTimeout: 60_000 };

/** A provider whose requests go to these instances in turn, as through a load balancer. */
export function spreadOver(instances, first = 0) {
  let turn = first;
  return { issuer: instances[0].issuer, nextInstance: () => instances[turn++ % instances.length] };
}

/** One request to a provider. `path` starts with a slash. */
export async function send(provider, path, headers, form) {
  const { dispatcher, origin } = provider.nextInstance?.() ?? provider;
  const response = await dispatcher.request({
    origin,
    path,
    method: form ? 'POST' : 'GET',
    headers: form ? { ...headers, 'content-type': 'application/x-www-form-urlencoded' } : headers,
    body: form && new URLSearchParams(form).toString(),
  });
  return { path, status: response.statusCode, headers: response.headers, text: await response.body.text() };
}

export function check(holds, expected, { path, status, text, leftTo }) {
  if (holds) return;
  const said = leftTo ?? /data-(?:error|problem)="\w+"/.exec(text)?.[0] ?? text.slice(0, 300);
  throw new Error(`Expected ${expected} from ${path}, but got ${status}: ${said}`);
}

export function jsonOf(response) {
  check(response.status === 200, 'status 200', response);
  return JSON.parse(response.text);
}
