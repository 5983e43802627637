import type { Context } from 'koa';
import { chooseLanguage } from '../../pages/choose-language.ts';
import type { Pages } from '../../pages/pages.ts';
import type { WayBack } from '../interactions.ts';

/** For an interaction that has expired or is finished. */
export function showEnded(pages: Pages, context: Context, way: WayBack): void {
  const language = chooseLanguage(context, way.uiLocales);
  const withLanguage = (url: string | undefined): string | undefined =>
    url && `${url}${url.includes('?') ? '&' : '?'}lang=${language}`;
  pages.render(context, {
    view: 'ended',
    language,
    status: 400,
    locals: { home: way.home, retryUrl: withLanguage(way.retryUrl), deviceUrl: withLanguage(way.deviceUrl) },
  });
}
