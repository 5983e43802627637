import { type Client, CONSOLE_CLIENT_ID } from '../directory/clients.ts';
import type { Method, ProfileName } from '../mobileid/profiles.ts';
import type { Demands } from '../store/attempt-details.ts';
import type { LoginRules } from './login.ts';

/** As Swisscom suggests. Subscriber info comes with no confidence at all. */
const USUAL_MIN_CONFIDENCE = { geofencing: 0.7, subscriber_info: 0 };

/** What the installation and the client ask of a login. */
export function demandsOf(client: Client, rules: LoginRules): Demands {
  const who = { groups: client.groups, admin: client.id === CONSOLE_CLIENT_ID };
  const method = client.method ?? rules.method;
  if (client.countries.length === 0 && client.minConfidence === undefined) return { ...who, profile: method };
  const minConfidence = client.minConfidence ?? USUAL_MIN_CONFIDENCE[rules.locationService];
  // This profile picks a method that can tell its location.
  const profile = method === 'any' && rules.locationService === 'geofencing' ? 'geofencing' : method;
  return { ...who, profile, location: { countries: client.countries, minConfidence } };
}

export function forcedMethod(profile: ProfileName): Method | undefined {
  return profile === 'sim' || profile === 'app' ? profile : undefined;
}
