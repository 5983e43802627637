import { Router } from '@koa/router';
import type { Heartbeat } from '../login/heartbeat.ts';
import type { Store } from '../store/store.ts';

/** An outage of Mobile ID is reported but fails neither: live sign-ins still work, and people should see our notice. */
export function healthRoutes(store: Store, heartbeat: Heartbeat): Router {
  const router = new Router();
  router.get('/healthz', (context) => {
    context.body = { status: 'ok', mobileId: heartbeat.health.state };
  });
  router.get('/readyz', async (context) => {
    const ready = await store.isReachable();
    context.status = ready ? 200 : 503;
    context.body = {
      status: ready ? 'ok' : 'unavailable',
      database: ready ? 'up' : 'down',
      mobileId: heartbeat.health.state,
    };
  });
  return router;
}
