import type { ErrorCode } from '../../directory/refusals.ts';

/** What happened, and what to do next. */
export interface Notice {
  title: string;
  advice: string;
}

export type Problem = 'expired' | 'bad_request' | 'not_found' | 'server_error';

/** Every sentence of the login pages in one language. */
export interface Messages {
  languageName: string;
  languageSwitch: string;
  backTo: (application: string) => string;
  form: {
    title: string;
    lead: (application: string) => string;
    label: string;
    hint: string;
    submit: string;
    retry: string;
    portal: string;
    newTab: string;
  };
  wait: {
    title: string;
    sentTo: string;
    reference: string;
    compare: string;
    timeLeft: string;
    cancel: string;
    refresh: string;
    offline: string;
    silentTitle: string;
    silentChecks: string[];
  };
  errors: Record<ErrorCode, Notice>;
  problems: Record<Problem, Notice>;
  technicalDetail: string;
  demo: { banner: string; hint: string; phone: string };
}
