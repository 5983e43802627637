import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { signInAdmin, textOf } from '../../support/console.js';
import { runSql } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

describe("the console's front page", () => {
  const stack = useStack(() => ({ settings: { MID_HEARTBEAT: 'true' } }));

  test('it says when Mobile ID fails its heartbeat', async () => {
    const admin = await signInAdmin(stack);
    const showing = (state) =>
      waitFor(async () => (await admin.get()).html.includes(`data-health="${state}"`));
    await showing('up');
    stack.simulator.outage = true;
    stack.clock.advance(300_000);
    await showing('failing');
    expect(textOf(await admin.get())).toContain('900 INTERNAL_ERROR');
    stack.simulator.outage = false;
  });

  test('it warns a month before the client certificate expires', async () => {
    const admin = await signInAdmin(stack);
    expect(admin.front.html).not.toContain('data-expiring');
    const { validTo } = new X509Certificate(readFileSync(stack.environment.MID_CLIENT_CERT));
    // The session is carried along, since nobody could sign in with certificates of that age.
    await runSql(
      stack.environment.DATABASE_URL,
      "UPDATE oidc_records SET expires_at = '2999-01-01T00:00:00.000+00:00'",
    );
    stack.clock.advance(Date.parse(validTo) - Date.now() - 30 * 86_400_000);
    expect(textOf(await admin.get())).toMatch(/The client certificate .* expires on/);
  });
});
