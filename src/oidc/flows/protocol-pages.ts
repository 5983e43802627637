import { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { z } from 'zod';
import { chooseLanguage } from '../../pages/choose-language.ts';
import { ANYWHERE, type Pages } from '../../pages/pages.ts';
import { THROTTLED } from '../clients/throttling.ts';

// The pages that oidc-provider shows by itself, in our look.

type Features = NonNullable<Configuration['features']>;

const STATUS_BY_TROUBLE = new Map<unknown, number>([
  ['unknown', 400],
  ['throttled', 429],
]);
const pendingForm = z.object({ secret: z.string() });

export function errorPage(pages: Pages): Configuration['renderError'] {
  return (context, out, error) => {
    const uiLocales = uiLocalesOf(context);
    if (error instanceof errors.SessionNotFound) return pages.problem(context, 'expired', 400, { uiLocales });
    if (context.status >= 500) return pages.problem(context, 'server_error', context.status, { uiLocales });
    const detail = [out.error, out.error_description].filter(Boolean).join(': ');
    return pages.problem(context, 'bad_request', context.status, { detail, uiLocales });
  };
}

export function logoutPages(pages: Pages): Features['rpInitiatedLogout'] {
  return {
    enabled: true,
    logoutSource: (context) => showForm(pages, context, 'logout', '/session/end/confirm', {}),
    postLogoutSuccessSource: (context) =>
      showDone(pages, context, 'logout', context.oidc.client ? 'doneThere' : 'done'),
  };
}

export function devicePages(pages: Pages): Features['deviceFlow'] {
  return {
    enabled: true,
    deviceInfo: () => ({}),
    userCodeInputSource(context, _form, out, error) {
      if (out?.error === 'server_error') return pages.problem(context, 'server_error', 500);
      const refused = out?.error === THROTTLED ? 'throttled' : 'unknown';
      const trouble = error && (error.name === 'AbortedError' ? 'aborted' : refused);
      const typed = context.oidc.params?.['user_code'];
      return showForm(pages, context, 'device', '/device', {
        trouble,
        typed: trouble === 'unknown' ? typed : undefined,
      });
    },
    userCodeConfirmSource: (context, _form, _client, _device, userCode) =>
      showForm(pages, context, 'device-confirm', '/device', { userCode }),
    successSource: (context) => showDone(pages, context, 'device', 'done'),
  };
}

function showForm(
  pages: Pages,
  context: KoaContextWithOIDC,
  view: string,
  path: string,
  locals: Record<string, unknown>,
): void {
  const language = chooseLanguage(context, uiLocalesOf(context));
  const { session, client, route } = context.oidc;
  pages.render(context, {
    view,
    language,
    status: STATUS_BY_TROUBLE.get(locals['trouble']),
    leadsTo: ANYWHERE,
    locals: {
      ...locals,
      action: `${pages.site.basePath}${path}${'lang' in context.query ? `?lang=${language}` : ''}`,
      xsrf: pendingForm.parse(session?.state).secret,
      clientName: client?.clientName,
      oneLanguage: context.method === 'POST' || route === 'device_resume',
    },
  });
}

function showDone(
  pages: Pages,
  context: KoaContextWithOIDC,
  flow: 'device' | 'logout',
  notice: string,
): void {
  pages.render(context, {
    view: 'done',
    language: chooseLanguage(context),
    locals: { flow, notice, oneLanguage: flow === 'device' },
  });
}

function uiLocalesOf(context: KoaContextWithOIDC): string {
  return [context.query['ui_locales'] ?? []].flat().join(' ');
}
