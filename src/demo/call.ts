import { randomInt } from 'node:crypto';
import * as oidc from 'openid-client';
import { numberOf, type Outcome, samePerson, type SignIn, type Visit } from './visits.ts';

// CIBA, as a call centre would use it: the phone rings, and no browser goes to the provider.

const GRANT_TYPE = 'urn:openid:params:grant-type:ciba';

export async function startCall(config: oidc.Configuration, caller: SignIn): Promise<Visit['call']> {
  const message = `Call ${randomInt(1000, 10_000)}`;
  const { auth_req_id: id } = await oidc.initiateBackchannelAuthentication(config, {
    scope: 'openid',
    login_hint: numberOf(caller),
    binding_message: message,
  });
  return { id, message };
}

/** Asks once, and gives nothing while the phone has not answered. */
export async function answerTo(
  config: oidc.Configuration,
  caller: SignIn,
  { id, message }: NonNullable<Visit['call']>,
): Promise<Outcome | undefined> {
  try {
    samePerson(caller, await oidc.genericGrantRequest(config, GRANT_TYPE, { auth_req_id: id }));
    return { title: 'The caller is confirmed', details: { Message: message, Number: numberOf(caller) } };
  } catch (error) {
    if (error instanceof oidc.ResponseBodyError && error.error === 'authorization_pending') return undefined;
    throw error;
  }
}
