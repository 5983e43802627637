import { generateKeyPairSync } from 'node:crypto';
import { calculateJwkThumbprint, SignJWT } from 'jose';
import { call, digestOf, encoded, ISSUER, pass, random, register } from './party.js';

export const secondsFromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds;

export async function newKey(type = 'ec') {
  const { publicKey, privateKey } = generateKeyPairSync(type, { namedCurve: 'P-256', modulusLength: 2048 });
  const jwk = publicKey.export({ format: 'jwk' });
  const sign = (claims, header) =>
    new SignJWT(claims)
      .setProtectedHeader({ alg: type === 'ec' ? 'ES256' : 'PS256', ...header })
      .sign(privateKey);
  return { jwk, sign, thumbprint: await calculateJwkThumbprint(jwk) };
}

/**
 * A client with `--fapi2` and nothing else but its key. Each call takes `form`, `assertion` and `proof`: changes to what
 * a sound client sends. Null leaves an assertion or a proof out, and `header` and `key` in them change how it is signed.
 */
export async function fapiClient(stack, id, keyType) {
  const key = await newKey(keyType);
  const { redirectUri } = await register(stack, id, {
    fapi2: true,
    jwks: JSON.stringify({ keys: [key.jwk] }),
  });
  const { discovery } = stack;

  const proofFor = ({ key: holder = key, header, ...changes }, claims) =>
    holder.sign(
      { jti: random(), iat: secondsFromNow(0), ...claims, ...changes },
      { typ: 'dpop+jwt', jwk: holder.jwk, ...header },
    );

  async function post(url, usual, { form, assertion = {}, proof = {} }) {
    const { header, key: signer = key, ...changes } = assertion ?? {};
    const claims = { iss: id, sub: id, aud: ISSUER, jti: random(), exp: secondsFromNow(60), ...changes };
    const authentication = assertion && {
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await signer.sign(claims, header),
    };
    const headers = proof ? { dpop: await proofFor(proof, { htm: 'POST', htu: url }) } : {};
    return call(stack, url, { headers, form: { client_id: id, ...usual, ...authentication, ...form } });
  }

  const client = {
    id,
    key,
    redirectUri,
    parameters: (verifier) => ({
      client_id: id,
      redirect_uri: redirectUri,
      response_type: 'code',
      scope: 'openid offline_access',
      state: random(),
      nonce: random(),
      code_challenge: digestOf(verifier),
      code_challenge_method: 'S256',
    }),
    /** `signed` puts the parameters into a request object, with those changes. */
    async push({ signed, ...changes } = {}) {
      const verifier = random();
      const sent = client.parameters(verifier);
      const { header, key: signer = key, ...claims } = signed ?? {};
      const times = { nbf: secondsFromNow(0), exp: secondsFromNow(300) };
      const form = signed
        ? { request: await signer.sign({ ...sent, iss: id, aud: ISSUER, ...times, ...claims }, header) }
        : sent;
      const answer = await post(discovery.pushed_authorization_request_endpoint, form, {
        proof: null,
        ...changes,
      });
      const url = (outside) =>
        `${discovery.authorization_endpoint}?${encoded({ client_id: id, request_uri: answer.body.request_uri, ...outside })}`;
      return { ...answer, url, verifier, sent: { ...sent, ...changes.form } };
    },
    async authorize({ visitor, number }, changes, outside) {
      const pushed = await client.push(changes);
      expect(pushed.status).toBe(201);
      return { ...pushed, ...(await pass(visitor, await visitor.open(pushed.url(outside)), number)) };
    },
    redeem: ({ answer: { code }, verifier, sent }, changes = {}) =>
      post(
        discovery.token_endpoint,
        { grant_type: 'authorization_code', code, code_verifier: verifier, redirect_uri: sent.redirect_uri },
        changes,
      ),
    refresh: ({ refresh_token }, changes = {}) =>
      post(discovery.token_endpoint, { grant_type: 'refresh_token', refresh_token }, changes),
    async userinfo({ access_token }, { scheme = 'DPoP', proof = {} } = {}) {
      const htu = discovery.userinfo_endpoint;
      const dpop = proof && { dpop: await proofFor(proof, { htm: 'GET', htu, ath: digestOf(access_token) }) };
      return call(stack, htu, { headers: { authorization: `${scheme} ${access_token}`, ...dpop } });
    },
  };
  return client;
}
