const RESERVED = [
  // JWT, and the ID token.
  'iss sub aud exp nbf iat jti typ alg kid auth_time nonce acr amr azp at_hash c_hash s_hash rt_hash sid sub_jwk',
  // OpenID Connect's claims about a person.
  'name given_name family_name middle_name nickname preferred_username profile picture website email email_verified',
  'gender birthdate zoneinfo locale phone_number phone_number_verified address updated_at',
  'claim_names claim_sources verified_claims',
  // Access tokens, logout tokens and proofs, none of which an ID token may look like.
  'scope scp client_id cnf act may_act groups roles entitlements authorization_details token_type active',
  'events sub_id toe txn vot vtm htm htu ath jkt auth_req_id',
  // An application would take userinfo's answer for a refusal.
  'error error_description error_uri',
  // What JavaScript gives a meaning on every object.
  'proto prototype then to_json',
  ...Object.getOwnPropertyNames(Object.prototype),
];

/** Libraries map claims to fields whatever their case, and `givenName` to `given_name`. */
function plain(name: string): string {
  return name.toLowerCase().replaceAll('_', '');
}

const RESERVED_NAMES = new Set(RESERVED.flatMap((names) => names.split(' ')).map(plain));

/** Whether an application could take a claim of this name for one that we, or a standard, give a meaning. */
export function isReservedClaim(name: string): boolean {
  return RESERVED_NAMES.has(plain(name)) || /^mid_/i.test(name) || /^mid[A-Z]/.test(name);
}
