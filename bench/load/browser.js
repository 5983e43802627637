import { send } from './http.js';

/** Keeps cookies and follows redirects, and costs as little as it can: it shares the machine with the server. */
export class Browser {
  #provider;
  #cookies = new Map();

  constructor(provider) {
    this.#provider = provider;
  }

  /** Gives the last response, which has `leftTo` if it leads away from the provider. */
  async open(path, form) {
    const cookie = [...this.#cookies.values()]
      .filter(({ scope }) => path.startsWith(scope))
      .map(({ pair }) => pair)
      .join('; ');
    const response = await send(this.#provider, path, { accept: 'text/html', cookie }, form);
    for (const line of [response.headers['set-cookie'] ?? []].flat()) this.#keep(line);
    const next = response.headers.location?.replace(this.#provider.issuer, '');
    if (!next) return response;
    return next.startsWith('/') ? this.open(next) : { ...response, leftTo: next };
  }

  #keep(line) {
    const [pair] = line.split(';', 1);
    const scope = /; path=([^;]*)/i.exec(line)?.[1] ?? '/';
    const key = `${pair.split('=', 1)[0]} ${scope}`;
    if (line.includes('01 Jan 1970')) this.#cookies.delete(key);
    else this.#cookies.set(key, { pair, scope });
  }
}
