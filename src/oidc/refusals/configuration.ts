import type { ProviderPart } from '../provider-part.ts';

/** Says why a request got no answer but an error. */
export const refusals: ProviderPart = {
  adapt(provider, { login: { log } }) {
    provider.on('server_error', (context, error) =>
      log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed'),
    );
  },
};
