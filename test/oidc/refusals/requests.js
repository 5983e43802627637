import { waitFor } from '../../support/wait-for.js';

export const basic = (id, secret) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });

/** Starts a login as the application would, with these parameters changed. */
export async function authorize(stack, application, parameters) {
  return fetch(stack.route((await application.begin(parameters)).url.href), { redirect: 'manual' });
}

/** Posts a form in the application's name. */
export function post(stack, { id, secret }, path, form, headers) {
  return fetch(`${stack.address}${path}`, {
    method: 'POST',
    headers: { ...(secret && basic(id, secret)), ...headers },
    body: new URLSearchParams({ ...(!secret && { client_id: id }), ...form }),
  });
}

/** The lines about the request that got this answer, by their message. */
export async function linesAbout(stack, answer) {
  const id = (await answer).headers.get('x-request-id');
  const lines = () => stack.logged.filter(({ requestId }) => requestId === id);
  await waitFor(() => lines().some(({ msg }) => msg === 'Request'));
  return Object.fromEntries(lines().map((line) => [line.msg, line]));
}
