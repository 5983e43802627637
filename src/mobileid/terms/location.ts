/** Geofencing succeeds subscriber info, which knows only the network of a Swisscom SIM. */
export type LocationService = 'geofencing' | 'subscriber_info';

export type LocationFailure =
  | 'feature_off'
  | 'permission_needed'
  | 'restricted'
  | 'services_off'
  | 'airplane_mode'
  | 'no_fix'
  | 'app_outdated'
  | 'not_swisscom_sim'
  | 'provider_not_authorised'
  | 'roaming'
  | 'unknown';

/** Where the service says the phone was. It comes beside the signature, and is not signed. */
export type Location =
  | {
      kind: 'located';
      /** ISO 3166-1 alpha-2, in upper case. */
      country: string;
      /** In metres. */
      accuracy?: number;
      /** From 0 to 1. Subscriber info has no confidences. */
      deviceConfidence?: number;
      locationConfidence?: number;
      timestamp?: string;
    }
  | { kind: 'failed'; cause: LocationFailure; code?: number };
