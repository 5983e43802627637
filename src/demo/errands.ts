import { randomBytes } from 'node:crypto';
import * as oidc from 'openid-client';
import type { Trust } from '../mobileid/pki/trust.ts';
import { verifySignature } from '../mobileid/pki/verify.ts';
import { type Errand, numberOf, samePerson, type SignIn, signInOf, type Visit } from './visits.ts';

const HIGHER_LEVEL = 'mid_al4_any';

/** What it takes to verify a signature without the provider's help. */
export interface Verification {
  trust: Trust;
  prefix: string;
}

export function signingIn(visit: Visit, again: boolean): Errand {
  return {
    parameters: { scope: 'openid phone', ...(again && { prompt: 'login' }) },
    failure: 'You were not signed in',
    accept(tokens) {
      visit.signIn = signInOf(tokens);
      return undefined;
    },
  };
}

export function steppingUp(visit: Visit, earlier: SignIn): Errand {
  return {
    parameters: { scope: 'openid phone', acr_values: HIGHER_LEVEL, login_hint: onlyNumberOf(earlier) },
    failure: 'You did not step up',
    accept(tokens) {
      const signIn = samePerson(earlier, tokens);
      // The person could have taken `acr_values` out of the URL.
      if (signIn.claims['acr'] !== HIGHER_LEVEL) throw new Error('The level is not the one asked for');
      visit.signIn = signIn;
      return { title: 'You are at level 4', details: { Level: HIGHER_LEVEL } };
    },
  };
}

export function paying(config: oidc.Configuration, payer: SignIn, { trust, prefix }: Verification): Errand {
  // With our own order number in it, a signature is good for this payment alone.
  const order = randomBytes(6).toString('hex').toUpperCase();
  const question = `Pay CHF 120.00 to Muster AG for order ${order}? Reference:`;
  return {
    parameters: {
      scope: 'openid mid_profile mid_cms',
      dtbd: `${question} #SESSION#`,
      login_hint: onlyNumberOf(payer),
    },
    failure: 'The payment was not signed',
    async accept(tokens) {
      const { claims } = samePerson(payer, tokens);
      const userinfo = await oidc.fetchUserInfo(config, tokens.access_token, claims.sub);
      const { mid_cms_content: encoded, mid_cms_text: claimed } = userinfo;
      if (typeof encoded !== 'string' || typeof claimed !== 'string')
        throw new Error('There is no signature');
      const signature = Buffer.from(encoded, 'base64');
      // The provider chose the reference, so that one word is taken from its text.
      const reference = / ([A-Z\d]{5}-[A-Z\d]{5})$/.exec(claimed)?.[1];
      const expected = { text: `${prefix} ${question} ${reference ?? ''}`, trust, at: new Date() };
      const { text, serialNumber } = verifySignature(signature, expected);
      if (serialNumber !== claims['mid_profile_serial']) throw new Error('Someone else signed');
      return {
        title: 'The payment is signed',
        details: {
          'Signed text': text,
          'Signed by': serialNumber,
          Signature: 'Verified by this application',
        },
      };
    },
  };
}

function onlyNumberOf(signIn: SignIn): string {
  return JSON.stringify({ enableManualInput: false, hints: [{ msisdn: numberOf(signIn) }] });
}
