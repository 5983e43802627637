import { Provider } from 'oidc-provider';

/** Whether the part is there. One that throws is missing. */
type Probe = (provider: Provider) => boolean;

/** Everything of oidc-provider that we replace or read, and that its documentation does not promise. */
const PRIVATE_PARTS: Record<string, Probe> = {
  'Client#compareClientSecret': ({ Client }) => isMethod(Client.prototype, 'compareClientSecret'),
  'Client#redirectUriAllowed': ({ Client }) => isMethod(Client.prototype, 'redirectUriAllowed'),
  'Client#postLogoutRedirectUriAllowed': ({ Client }) =>
    isMethod(Client.prototype, 'postLogoutRedirectUriAllowed'),
  'Client#backchannelLogout': ({ Client }) => isMethod(Client.prototype, 'backchannelLogout'),
  'Client.Schema#invalidate': ({ Client }) =>
    isMethod(member(member(Client, 'Schema'), 'prototype'), 'invalidate'),
  'Claims#result': (provider) => isMethod(member(member(provider, 'Claims'), 'prototype'), 'result'),
  'DeviceCode.findByUserCode': ({ DeviceCode }) => isMethod(DeviceCode, 'findByUserCode'),
  'IdToken#issue': ({ IdToken }) =>
    isMethod(IdToken.prototype, 'issue') && isMethod(IdToken.prototype, 'set'),
  'Session.IN_PAYLOAD': ({ Session }) => stores(Session, 'loginTs'),
  'Interaction#parJti': ({ Interaction }) => stores(Interaction, 'parJti'),
  'the origin of interactions': ({ Interaction }) =>
    ['deviceCode', 'trusted', 'session', 'lastSubmission'].every((field) => stores(Interaction, field)),
  'PushedAuthorizationRequest#consumed': ({ PushedAuthorizationRequest }) =>
    stores(PushedAuthorizationRequest, 'consumed'),
  'the claims of codes and tokens': (provider) =>
    [
      provider.AuthorizationCode,
      provider.AccessToken,
      provider.RefreshToken,
      provider.DeviceCode,
      provider.BackchannelAuthenticationRequest,
    ].every((model) => stores(model, 'claims')),
  'Grant#expiresIn': ({ Grant }) =>
    member(Object.assign(new Grant(), { expiresIn: 7 }), 'remainingTTL') === 7,
  'OIDCContext#acr': ({ OIDCContext }) => 'acr' in OIDCContext.prototype,
  'OIDCContext#params': ({ OIDCContext }) =>
    !Object.getOwnPropertyNames(Reflect.construct(OIDCContext, [{}])).includes('params'),
  'AccessToken#save': ({ AccessToken }) => isMethod(AccessToken.prototype, 'save'),
  'the extra of access tokens': ({ AccessToken, ClientCredentials }) =>
    [AccessToken, ClientCredentials].every((model) => stores(model, 'extra')),
  'RefreshToken#consumed': ({ RefreshToken }) => stores(RefreshToken, 'consumed'),
  'Session.get': ({ Session }) => isMethod(Session, 'get'),
  'Session#resetIdentifier': ({ Session }) => isMethod(Session.prototype, 'resetIdentifier'),
  'Session#state': ({ Session }) => stores(Session, 'state'),
  'Provider.ctx': () => 'ctx' in Provider,
};

/** An update of the library could drop one of them, and our checks would then be passed by in silence. */
export function requireLibraryParts(provider: Provider): void {
  const missing = Object.entries(PRIVATE_PARTS).filter(([, probe]) => !passes(probe, provider));
  if (missing.length === 0) return;
  throw new Error(
    `The installed oidc-provider lacks ${missing.map(([name]) => name).join(', ')}, without which logins cannot be checked. Install the version that came with mobileid-oidc.`,
  );
}

function passes(probe: Probe, provider: Provider): boolean {
  try {
    return probe(provider);
  } catch {
    return false;
  }
}

function member(owner: unknown, name: string): unknown {
  return Reflect.get(Object(owner), name);
}

function isMethod(owner: unknown, name: string): boolean {
  return typeof member(owner, name) === 'function';
}

function stores(model: unknown, field: string): boolean {
  const fields = member(model, 'IN_PAYLOAD');
  return Array.isArray(fields) && fields.includes(field);
}
