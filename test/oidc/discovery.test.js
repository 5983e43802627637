import { useStack } from '../support/stack.js';

const stack = useStack();

test('discovery lists exactly what works', () => {
  const at = (path) => `${stack.issuer}${path}`;
  const algorithms = ['RS256', 'PS256', 'ES256'];
  const { claims_supported: claims, ...metadata } = stack.application.config.serverMetadata();
  expect(claims).toEqual(
    expect.arrayContaining(['acr', 'groups', 'mid_profile_serial', 'mid_geo_country', 'mid_cms_content']),
  );
  expect(JSON.parse(JSON.stringify(metadata))).toEqual({
    issuer: stack.issuer,
    authorization_endpoint: at('/auth'),
    token_endpoint: at('/token'),
    userinfo_endpoint: at('/me'),
    jwks_uri: at('/jwks'),
    end_session_endpoint: at('/session/end'),
    revocation_endpoint: at('/token/revocation'),
    introspection_endpoint: at('/token/introspection'),
    pushed_authorization_request_endpoint: at('/request'),
    device_authorization_endpoint: at('/device/auth'),
    backchannel_authentication_endpoint: at('/backchannel'),
    response_types_supported: ['code'],
    response_modes_supported: ['form_post', 'fragment', 'query'],
    grant_types_supported: [
      'authorization_code',
      'refresh_token',
      'client_credentials',
      'urn:ietf:params:oauth:grant-type:device_code',
      'urn:openid:params:grant-type:ciba',
    ],
    code_challenge_methods_supported: ['S256'],
    scopes_supported: [
      'openid',
      'phone',
      'profile',
      'email',
      'groups',
      'offline_access',
      'mid_profile',
      'mid_location',
      'mid_cms',
    ],
    acr_values_supported: [
      'mid_al2_any',
      ...[3, 4].flatMap((level) =>
        ['any', 'any_ch', 'simcard', 'mobileapp'].map((way) => `mid_al${level}_${way}`),
      ),
    ],
    subject_types_supported: ['public', 'pairwise'],
    claim_types_supported: ['normal'],
    ui_locales_supported: ['de', 'fr', 'it', 'en'],
    token_endpoint_auth_methods_supported: [
      'client_secret_basic',
      'client_secret_post',
      'private_key_jwt',
      'none',
    ],
    id_token_signing_alg_values_supported: algorithms,
    token_endpoint_auth_signing_alg_values_supported: algorithms,
    request_object_signing_alg_values_supported: algorithms,
    dpop_signing_alg_values_supported: algorithms,
    backchannel_authentication_request_signing_alg_values_supported: algorithms,
    backchannel_token_delivery_modes_supported: ['poll', 'ping'],
    backchannel_user_code_parameter_supported: false,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    authorization_response_iss_parameter_supported: true,
    request_parameter_supported: true,
    request_uri_parameter_supported: false,
    claims_parameter_supported: false,
  });
});
