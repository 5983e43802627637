import { authorizationRequest, refresh, userinfo } from '../load/application.js';
import { CONCURRENCY, drive } from '../load/drive.js';
import { profiled } from './profile.js';
import { warmUp } from './warm-up.js';

export const OPERATIONS = ['login', 'sso', 'refresh', 'userinfo'];

/** A login runs the most code, and the least often. */
const LOGIN_WARM_UP_FACTOR = 4;

/** Measures the chosen operations on the server or the floor. `logIn` does one whole login there. */
export async function measureOperations({ options }, { name, provider, logIn, database, afterLogins }) {
  const [signedIn, offline] = [[], []];
  let [warmUps, polls] = [0, 0];
  const operations = {
    async login(aside) {
      const person = await logIn(aside);
      polls += person.polls;
      signedIn.push(person);
    },
    sso: inTurn(signedIn, async ({ browser }) => {
      const request = authorizationRequest(provider);
      await request.finish(await browser.open(request.path));
    }),
    refresh: inTurn(offline, async (person) => (person.tokens = await refresh(provider, person.tokens))),
    userinfo: inTurn(signedIn, ({ tokens }) => userinfo(provider, tokens)),
  };

  // The logins of the warm-up also provide the sign-ins and tokens for the other operations.
  const loginWarmUp = await warmUp(
    provider,
    async (aside) =>
      warmUps++ % 2 ? operations.login(aside) : offline.push(await logIn(aside, { offline: true })),
    { maxSeconds: options.warmUp * LOGIN_WARM_UP_FACTOR, atLeast: 2 * CONCURRENCY },
  );

  const results = {};
  for (const chosen of options.operations) {
    const warmed =
      chosen === 'login'
        ? loginWarmUp
        : await warmUp(provider, operations[chosen], { maxSeconds: options.warmUp });
    polls = 0;
    const result = await profiled(provider, options.profile, `${name}-${chosen}`, () =>
      measure(provider, database, operations[chosen], options.seconds),
    );
    const extras = chosen === 'login' && { polls: polls / result.count, ...(await afterLogins?.()) };
    results[chosen] = { ...result, ...extras, warmUp: warmed };
  }
  return results;
}

async function measure(provider, database, operation, seconds) {
  const [before, databaseBefore] = [await provider.ask('usage'), database?.cpuMs?.()];
  const load = await drive(operation, { seconds });
  const [after, databaseAfter] = [await provider.ask('usage'), database?.cpuMs?.()];
  return {
    ...load,
    cpuMs: (after.cpuMs - before.cpuMs) / load.count,
    databaseCpuMs: databaseAfter && (databaseAfter - databaseBefore) / load.count,
    memoryMb: after.memoryMb,
  };
}

/** Nobody does two things at once: a refresh token that is used twice ends the grant. */
function inTurn(people, act) {
  return async () => {
    const person = people.shift();
    await act(person);
    people.push(person);
  };
}
