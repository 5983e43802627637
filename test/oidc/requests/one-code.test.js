import * as oidc from 'openid-client';
import { sweep } from '../../../src/server/background/sweep.ts';
import { clientKeys } from '../../support/client-keys.js';
import { describeEachDatabase, runSql } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

describeEachDatabase('one payment', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const builds = { pushed: oidc.buildAuthorizationUrlWithPAR };
  let application;
  beforeAll(async () => {
    const keys = await clientKeys();
    application = await stack.addApplication({ id: 'bank', allowDtbd: true, jwks: keys.jwks });
    builds.signed = (config, parameters) =>
      oidc.buildAuthorizationUrlWithJAR(config, parameters, keys.privateKey);
  });

  async function openInTwoBrowsers(how) {
    const request = await application.begin({ dtbd: 'Pay CHF 20?' }, builds[how]);
    const browsers = [];
    for (const visitor of [stack.visitor(), stack.visitor()])
      browsers.push({ visitor, number: await stack.addUser(), form: await visitor.open(request.url) });
    return { request, browsers };
  }

  /** Gives the URL that would fetch the code. */
  async function confirm({ visitor, number, form }) {
    const page = await visitor.submit(form, number);
    (await stack.ringing(number, page)).approve();
    await waitFor(async () => (await visitor.status(page)).state === 'approved');
    return (await visitor.request(page.url)).headers.location;
  }

  const hasCode = ({ callback }) => callback?.searchParams.has('code') ?? false;

  describe.each(['pushed', 'signed'])('that is %s', (how) => {
    test('gives one code, however late two browsers finish', async () => {
      const { browsers } = await openInTwoBrowsers(how);
      stack.clock.advance(10 * 60_000);
      await sweep(stack.store, stack.clock(), 0);
      const resumes = [await confirm(browsers[0]), await confirm(browsers[1])];
      stack.clock.advance(-10 * 60_000);
      const ends = await Promise.all(browsers.map(({ visitor }, index) => visitor.open(resumes[index])));
      expect(ends.filter(hasCode)).toHaveLength(1);
    });

    test('rings no second phone once it has given its code', async () => {
      const { request, browsers } = await openInTwoBrowsers(how);
      const [first, { visitor, form, number }] = browsers;
      expect(hasCode(await first.visitor.open(await confirm(first)))).toBe(true);
      expect((await visitor.submit(form, number)).problem).toBe('expired');
      expect((await stack.visitor().open(request.url)).html ?? '').not.toContain('name="msisdn"');
      expect(stack.phone(number).received).toBe(0);
    });
  });

  test('whose pushed request can no longer be found gives none', async () => {
    const [browser] = (await openInTwoBrowsers('pushed')).browsers;
    const resume = await confirm(browser);
    await runSql(
      stack.environment.DATABASE_URL,
      "DELETE FROM oidc_records WHERE model = 'PushedAuthorizationRequest'",
    );
    expect((await browser.visitor.open(resume)).callback.searchParams.get('error')).toBe(
      'invalid_request_uri',
    );
  });

  test('that was pushed and never opened still ends after 60 seconds', async () => {
    const request = await application.begin({ dtbd: 'Pay CHF 20?' }, builds.pushed);
    stack.clock.advance(61_000);
    expect((await stack.visitor().open(request.url)).callback.searchParams.get('error')).toBe(
      'invalid_request_uri',
    );
  });
});
