import * as oidc from 'openid-client';
import { waitFor } from '../../support/wait-for.js';

let added = 0;

/** Gives the API as an application, with its `resource`. */
export async function addApi(stack, options) {
  const id = `api-${++added}`;
  const resource = `https://${id}.example`;
  return { ...(await stack.addApplication({ id, resource, redirectUris: [], ...options })), resource };
}

export function addCaller(stack, apis, options) {
  return stack.addApplication({
    id: `caller-${++added}`,
    apis: apis.map(({ resource }) => resource),
    ...options,
  });
}

/** A user in the groups `sales` and `staff`, and a browser in which they are signed in. */
export async function signedInPerson(stack) {
  const number = await stack.addUser({ groups: ['sales', 'staff'] });
  return { number, ...(await stack.signIn(number)) };
}

/** The code flow in a signed-in browser. `named` goes into the token request, and a list is a repeated parameter. */
export async function authorize(
  stack,
  { visitor },
  application,
  {
    resource,
    named = resource,
    scope = 'openid groups offline_access',
    build = oidc.buildAuthorizationUrl,
    DPoP,
  } = {},
) {
  const { request, page } = await stack.arrive({
    visitor,
    application,
    parameters: { scope, nonce: undefined },
    build: (config, others) => build(config, withResource(resource, others)),
  });
  const checks = { pkceCodeVerifier: request.verifier, expectedState: oidc.skipStateCheck };
  return oidc.authorizationCodeGrant(application.config, page.callback, checks, withResource(named), {
    DPoP,
  });
}

export function withResource(resource, others) {
  const parameters = new URLSearchParams(others);
  for (const value of [resource ?? []].flat()) parameters.append('resource', value);
  return parameters;
}

/** Gives the tokens once the request is no longer pending. */
export function polled(config, grantType, parameters) {
  return waitFor(() =>
    oidc.genericGrantRequest(config, grantType, parameters).catch((error) => {
      if (error.error !== 'authorization_pending') throw error;
    }),
  );
}
