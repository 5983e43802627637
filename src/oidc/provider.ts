import { type Configuration, type JWKS, Provider } from 'oidc-provider';
import { clients } from './clients/configuration.ts';
import { flows } from './flows/configuration.ts';
import { identity } from './identity/configuration.ts';
import { requireLibraryParts } from './library-parts.ts';
import type { ProviderOptions, ProviderPart } from './provider-part.ts';
import { records } from './records/configuration.ts';
import { refusals } from './refusals/configuration.ts';
import { requests } from './requests/configuration.ts';
import { tokens } from './tokens/configuration.ts';

/** Their middleware nests in this order, so a request's changes are stored before any other part sees its answer. */
const PARTS: ProviderPart[] = [refusals, clients, flows, requests, identity, tokens, records];

export function createProvider(options: ProviderOptions, jwks: JWKS): Provider {
  const features = {};
  const configuration: Configuration = { jwks };
  for (const part of PARTS) {
    const share = part.configuration?.(options);
    Object.assign(configuration, share, { features: Object.assign(features, share?.features) });
  }
  const provider = new Provider(options.issuer, configuration);
  // server/http/edge.ts has replaced the forwarded headers with ones that can be believed.
  provider.proxy = true;
  requireLibraryParts(provider);
  for (const part of PARTS) part.adapt?.(provider, options, jwks);
  return provider;
}
