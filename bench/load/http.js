/** One request to a provider. `path` starts with a slash. */
export async function send({ dispatcher, issuer }, path, headers, form) {
  const response = await dispatcher.request({
    origin: issuer,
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
