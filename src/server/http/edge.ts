import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { BlockList } from 'node:net';
import { originOf } from './proxies.ts';
import type { ProxyWatch } from './proxy-watch/proxy-watch.ts';

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

export function basePathOf(issuer: string): string {
  return new URL(issuer).pathname.replace(/\/$/, '');
}

/**
 * Koa and oidc-provider take their URLs, the cookies' Secure flag and the client's address from the request's
 * headers. Here those headers are overwritten with what we know, so nothing behind has to doubt them.
 */
export function edge(
  issuer: string,
  proxies: BlockList,
  watch: ProxyWatch,
  handle: Handler,
): RequestListener {
  const { host, protocol } = new URL(issuer);
  const basePath = basePathOf(issuer);
  return (request, response) => {
    const rest = request.url?.startsWith(basePath) ? request.url.slice(basePath.length) : undefined;
    if (rest === undefined || !/^(?:[/?]|$)/.test(rest)) {
      response
        .writeHead(404, { 'Content-Type': 'text/plain' })
        .end(`Not found. This provider is at ${issuer}\n`);
      return;
    }
    // oidc-provider reads its mount path from `baseUrl`.
    Object.assign(request, { url: rest.startsWith('/') ? rest : `/${rest}`, baseUrl: basePath });
    const origin = originOf(request, proxies);
    watch.notice(request, origin);
    Object.assign(request.headers, {
      'x-forwarded-for': origin.address,
      'x-forwarded-host': host,
      'x-forwarded-proto': protocol.slice(0, -1),
      host,
    });
    void handle(request, response);
  };
}
