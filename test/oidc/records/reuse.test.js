import * as oidc from 'openid-client';
import { describeEachDatabase } from '../../support/databases.js';
import { afterNextRead } from '../../support/interference.js';
import { useStack } from '../../support/stack.js';

describeEachDatabase('the audit log, when something is presented again,', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const refresh = ({ refresh_token }) => oidc.refreshTokenGrant(stack.application.config, refresh_token);
  const refused = (work) => expect(work).rejects.toMatchObject({ error: 'invalid_grant' });

  async function signedIn() {
    const number = await stack.addUser();
    const { visitor, tokens, claims } = await stack.signIn(number, {
      parameters: { scope: 'openid offline_access' },
    });
    const { request, page } = await stack.arrive({ visitor });
    return {
      tokens,
      code: page.callback.searchParams.get('code'),
      redeem: () => request.finish(page.callback),
      expected: { outcome: 'invalid_grant', userId: claims.sub, clientId: 'shop', address: '127.0.0.1' },
      reuses: async () =>
        (await stack.store.audit.list({ msisdn: number }, 100)).filter(({ event }) =>
          event.endsWith('.reused'),
        ),
    };
  }

  test('has a replaced refresh token, once', async () => {
    const { tokens, reuses, expected } = await signedIn();
    const next = await refresh(tokens);
    await oidc.tokenIntrospection(stack.application.config, tokens.refresh_token);
    expect(await reuses()).toEqual([]);
    await refused(refresh(tokens));
    await refused(refresh(next));
    expect(await reuses()).toMatchObject([
      { ...expected, event: 'refresh_token.reused', detail: 'All tokens of its grant are revoked.' },
    ]);
  });

  test('has one that comes twice at the same moment', async () => {
    const { tokens, reuses, expected } = await signedIn();
    let next;
    afterNextRead(stack, 'RefreshToken', async () => (next = await refresh(tokens)));
    await refused(refresh(tokens));
    await refused(refresh(next));
    expect(await reuses()).toMatchObject([{ ...expected, event: 'refresh_token.reused' }]);
  });

  test('has one record for 20 parallel uses of a code', async () => {
    const { redeem, reuses, expected } = await signedIn();
    await Promise.allSettled(Array.from({ length: 20 }, redeem));
    expect(await reuses()).toMatchObject([{ ...expected, event: 'code.reused' }]);
  });

  test('has a used code that comes minutes later, and without its verifier', async () => {
    const { redeem, code, reuses } = await signedIn();
    await redeem();
    stack.clock.advance(5 * 60_000);
    for (let count = 0; count < 3; count++)
      await refused(oidc.genericGrantRequest(stack.application.config, 'authorization_code', { code }));
    stack.clock.advance(-5 * 60_000);
    expect(await reuses()).toMatchObject([
      { event: 'code.reused', detail: 'It was refused, and its grant goes on.' },
    ]);
  });

  test('has nothing for a back end that polls on after a refusal', async () => {
    const [{ config }, number] = [
      await stack.addApplication({ id: 'desk', ciba: 'poll' }),
      await stack.addUser(),
    ];
    stack.phone(number).configure({ answer: 'cancel' });
    const started = await oidc.initiateBackchannelAuthentication(config, {
      scope: 'openid',
      login_hint: number,
    });
    const poll = () => oidc.pollBackchannelAuthenticationGrant(config, { ...started, interval: 0.02 });
    await expect(poll()).rejects.toMatchObject({ error: 'access_denied' });
    await refused(poll());
    expect(await stack.store.audit.list({ clientId: 'desk', event: 'code.reused' }, 1)).toEqual([]);
  });

  test('has nothing for a refresh that loses to a revocation', async () => {
    const { tokens, reuses } = await signedIn();
    afterNextRead(stack, 'Grant', () => oidc.tokenRevocation(stack.application.config, tokens.refresh_token));
    await refused(refresh(tokens));
    expect(await reuses()).toEqual([]);
  });
});
