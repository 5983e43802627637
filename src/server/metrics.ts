import { timingSafeEqual } from 'node:crypto';
import { Router } from '@koa/router';
import type { Administration } from '../admin/administration.ts';
import { ERROR_CODES } from '../directory/audit/refusals.ts';

export async function metricsRoutes(token: string, administration: Administration): Promise<Router> {
  const { store, clock } = administration;
  const { collectDefaultMetrics, Counter, Gauge, Registry } = await import('prom-client');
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
  return router;
}
