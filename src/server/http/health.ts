import { setTimeout as sleep } from 'node:timers/promises';
import { Router } from '@koa/router';
import type { Logger } from 'pino';
import type { Heartbeat } from '../../login/heartbeat.ts';
import type { Store } from '../../store/store.ts';

/** A load balancer needs its answer sooner than a query gives up. */
const PATIENCE_MS = 3000;

/** An outage of Mobile ID is reported but fails neither: live sign-ins still work, and people should see our notice. */
export function healthRoutes(store: Store, heartbeat: Heartbeat, log: Logger): Router {
  const router = new Router();
  let reported = false;
  // Once for an outage, since the answer does not tell strangers the cause.
  const report = (error: unknown): void => {
    if (!reported) log.error({ err: error }, 'Not ready: the database cannot be written');
    reported = true;
  };
  router.get('/healthz', (context) => {
    context.body = { status: 'ok', mobileId: heartbeat.health.state };
  });
  router.get('/readyz', async (context) => {
    const ready = await Promise.race([store.isUsable(report), sleep(PATIENCE_MS, false, { ref: false })]);
    if (ready) reported = false;
    context.status = ready ? 200 : 503;
    context.body = {
      status: ready ? 'ok' : 'unavailable',
      database: ready ? 'up' : 'down',
      mobileId: heartbeat.health.state,
    };
  });
  return router;
}
