import type { Middleware } from 'koa';
import { type Driver, RETRY_AFTER_SECONDS } from '../../login/driver/driver.ts';
import type { Pages } from '../../pages/pages.ts';

/** A browser without a sign-in will need its phone. It waits its turn, or hears of an overload before it types anything. */
export function arrivalsInLine(driver: Driver, pages: Pages): Middleware {
  return async (context, next: () => Promise<void>) => {
    if (context.path.startsWith('/auth/')) return driver.line.inTurn('continuing', next);
    if (context.path !== '/auth' || context.get('Cookie').includes('mid_session=')) return next();
    const { prompt, ui_locales: uiLocales = '' } = context.query;
    if (prompt === 'none') return next();
    if (await driver.receive(next)) return undefined;
    context.set('Retry-After', String(RETRY_AFTER_SECONDS));
    return pages.problem(context, 'overloaded', 503, {
      uiLocales: String(uiLocales),
      retryUrl: context.search,
    });
  };
}
