import { timingSafeEqual } from 'node:crypto';
import { Router } from '@koa/router';
import type { Administration } from '../../admin/administration.ts';
import { ERROR_CODES } from '../../directory/audit/refusals.ts';
import type { Driver } from '../../login/driver/driver.ts';
import type { Login } from '../../login/login.ts';
import type { OnAnswered } from '../http/request-log.ts';
import { kindOfRequest } from './request-kinds.ts';

const SECONDS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30];

interface Parts {
  administration: Administration;
  login: Login;
  driver: Driver;
}

export async function startMetrics(
  token: string,
  { administration, login, driver }: Parts,
): Promise<{ router: Router; onAnswered: OnAnswered }> {
  const { store, clock } = administration;
  const { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } = await import('prom-client');
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const logins = new Counter({
    name: 'mobileid_oidc_logins_total',
    help: 'Attempts that ended on this instance',
    labelNames: ['outcome'],
    registers,
  });
  for (const outcome of ['success', ...ERROR_CODES]) logins.inc({ outcome }, 0);
  store.auditListeners.add(({ event, outcome }) => event === 'login' && logins.inc({ outcome }));

  const gauge = (name: string, help: string, read: () => number | Promise<number>): void => {
    const metric = new Gauge({
      name: `mobileid_oidc_${name}`,
      help,
      registers: [],
      async collect() {
        this.set(await read());
      },
    });
    registry.registerMetric(metric);
  };
  // The process's own figures matter most while the database is away.
  const unknown = (): number => NaN;
  gauge('mobileid_up', '0 while the heartbeat declares an outage of Mobile ID', () =>
    Number(administration.health().state !== 'down'),
  );
  gauge('signatures_this_hour', 'What counts towards LIMIT_SIGNATURES_PER_HOUR', () =>
    store.counters.get('signatures', clock()).catch(unknown),
  );
  gauge('changed_serials', 'Refused serials that wait for an admin', () =>
    store.refusedSerials.count().catch(unknown),
  );
  gauge(
    'certificate_expiry_timestamp_seconds',
    'When the first of the client certificate and the roots expires',
    () => Math.min(...administration.certificates().map(({ expiresAt }) => expiresAt.getTime() / 1000)),
  );

  gauge(
    'waiting_logins',
    'Started on this instance, and waiting for their phone',
    () => login.watch.waitingLogins,
  );
  gauge('held_polls', 'Waiting pages whose poll this instance holds', () => login.watch.heldPolls);
  gauge(
    'step_delay_seconds',
    'How long the next step of a login has been due',
    () => driver.steps.delayMs / 1000,
  );
  gauge('overloaded', '1 while this instance turns newcomers away', () =>
    Number(driver.isOverloaded('arriving')),
  );
  gauge('pool_size', 'Connections that this instance may have to the database', () => store.poolUsage().size);
  gauge('pool_busy', 'Connections in use', () => store.poolUsage().busy);
  gauge(
    'pool_waiting',
    'Queries and transactions that wait for a connection',
    () => store.poolUsage().waiting,
  );
  registry.registerMetric(
    new Counter({
      name: 'mobileid_oidc_turned_away_total',
      help: 'Newcomers who were told that this instance is overloaded',
      registers: [],
      collect() {
        this.reset();
        this.inc(driver.turnedAway);
      },
    }),
  );

  const durations = (
    name: string,
    help: string,
    label: string,
  ): ((kind: string, milliseconds: number) => void) => {
    const histogram = new Histogram({
      name: `mobileid_oidc_${name}_duration_seconds`,
      help,
      labelNames: [label],
      buckets: SECONDS,
      registers,
    });
    return (kind, milliseconds) => histogram.observe({ [label]: kind }, milliseconds / 1000);
  };
  login.callTimes.listeners.add(durations('mobileid_call', 'How long calls to Mobile ID take', 'call'));
  const answered = durations('request', 'How long requests take', 'kind');

  const digest = (header: string): Buffer => Buffer.from(store.vault.digest('metrics', header));
  const router = new Router();
  router.get('/metrics', async (context) => {
    if (!timingSafeEqual(digest(context.get('Authorization')), digest(`Bearer ${token}`))) {
      context.set('WWW-Authenticate', 'Bearer');
      context.status = 401;
      return;
    }
    context.type = registry.contentType;
    context.body = await registry.metrics();
  });
  return { router, onAnswered: (context, milliseconds) => answered(kindOfRequest(context), milliseconds) };
}
