import type { ErrorCode } from '../../directory/audit/refusals.ts';
import type { Scope } from '../../directory/clients/client-options.ts';
import type { LocationFailure } from '../../mobileid/terms/location.ts';

/** What happened, and what to do next. */
export interface Notice {
  title: string;
  advice: string;
}

export type Problem = 'expired' | 'bad_request' | 'not_found' | 'server_error' | 'overloaded' | 'stale_form';

/** Every sentence of the login pages in one language. */
export interface Messages {
  languageName: string;
  languageSwitch: string;
  help: string;
  backTo: (application: string) => string;
  myAccount: string;
  form: {
    title: string;
    lead: (application: string) => string;
    label: string;
    hint: string;
    submit: string;
    retry: string;
    retryWithPush: string;
    portal: string;
    newTab: string;
    outage: string;
    elsewhere: string;
    terms: string;
    termsLink: string;
    remember: string;
  };
  activation: {
    title: string;
    lead: string;
    label: string;
    hint: string;
    haveCode: string;
    /** Beside the field for the phone's code. */
    haveSentCode: string;
    noCode: string;
    dismissFirst: string;
    /** For someone whose signature was good, but who lacks a pinned serial that counts. */
    needed: Notice;
    done: Notice;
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
    silentTerms: string;
    openApp: string;
    codeLabel: string;
    codeHint: string;
  };
  errors: Record<ErrorCode, Notice>;
  /** Where Mobile ID says which setting of the phone is in the way. */
  locationAdvice: Record<
    Exclude<LocationFailure, 'unknown' | 'provider_not_authorised'> | 'outdated',
    string
  >;
  problems: Record<Problem, Notice>;
  /** For an expired page that knows where its login came from. */
  ended: { advice: string; device: string };
  signedIn: string;
  entra: {
    signingInAs: string;
    refusals: Record<'unknown_person' | 'not_admitted' | 'bad_request' | 'unavailable', Notice>;
  };
  consent: {
    title: (application: string) => string;
    lead: string;
    allow: string;
    deny: string;
    scopes: Record<Scope | 'openid', string>;
    /** Their names follow. */
    attributes: string;
  };
  device: {
    title: string;
    lead: string;
    label: string;
    unknown: string;
    aborted: string;
    confirmTitle: (application: string) => string;
    warning: string;
    done: Notice;
  };
  logout: {
    title: string;
    lead: string;
    everywhere: string;
    only: (application: string) => string;
    done: Notice;
    doneThere: Notice;
  };
  technicalDetail: string;
  demo: { banner: string; hint: string; phone: string };
}
