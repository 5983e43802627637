/** What the person signs with. */
export type Method = 'sim' | 'app';

export const PROFILE_NAMES = ['default', 'any', 'sim', 'app', 'geofencing'] as const;

/** Which methods a request allows. All but `default` need Swisscom's permission. */
export type ProfileName = (typeof PROFILE_NAMES)[number];

export const PROFILE_URIS: Readonly<Record<ProfileName, string>> = {
  // Deprecated, but the only profile that every provider may use.
  default: 'http://mid.swisscom.ch/MID/v1/AuthProfile1',
  any: 'http://mid.swisscom.ch/Any-LoA4',
  sim: 'http://mid.swisscom.ch/STK-LoA4',
  app: 'http://mid.swisscom.ch/Device-LoA4',
  geofencing: 'http://mid.swisscom.ch/Any-Geofencing-LoA4',
};

export const METHODS: readonly Method[] = ['sim', 'app'];

/** Undefined for the profiles that leave the method open. */
export function methodOf(profileUri: string | undefined): Method | undefined {
  return METHODS.find((method) => PROFILE_URIS[method] === profileUri);
}

/** Undefined for the profiles that leave the method open. */
export function forcedMethod(profile: ProfileName): Method | undefined {
  return METHODS.find((method) => method === profile);
}

/** Swisscom's name, such as `Device-LoA4`. */
export function swisscomName(profile: ProfileName): string {
  return PROFILE_URIS[profile].replace(/.*\//, '');
}

/** Takes our name, Swisscom's or the URI, in any case. */
export function parseProfile(text: string): ProfileName | undefined {
  return PROFILE_NAMES.find((profile) =>
    [profile, swisscomName(profile), PROFILE_URIS[profile]].some(
      (name) => name.toLowerCase() === text.toLowerCase(),
    ),
  );
}
