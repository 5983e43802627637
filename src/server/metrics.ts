import { timingSafeEqual } from 'node:crypto';
import { Router } from '@koa/router';
import { ERROR_CODES } from '../directory/refusals.ts';
import type { Heartbeat } from '../login/heartbeat.ts';
import type { Store } from '../store/store.ts';

export async function metricsRoutes(token: string, store: Store, heartbeat: Heartbeat): Promise<Router> {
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

  const up = new Gauge({
    name: 'mobileid_oidc_mobileid_up',
    help: '0 while the heartbeat declares an outage of Mobile ID, else 1',
    registers,
  });

  const digest = (header: string): Buffer => Buffer.from(store.vault.digest('metrics', header));
  const router = new Router();
  router.get('/metrics', async (context) => {
    if (!timingSafeEqual(digest(context.get('Authorization')), digest(`Bearer ${token}`))) {
      context.set('WWW-Authenticate', 'Bearer');
      context.status = 401;
      return;
    }
    up.set(heartbeat.down ? 0 : 1);
    context.type = registry.contentType;
    context.body = await registry.metrics();
  });
  return router;
}
