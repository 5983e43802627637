import type { Device, ProfileDetails, UserCertificate } from '../service/messages.ts';
import { type Attributes, element, type Markup, tag } from './markup.ts';

export function profileExtension(details: ProfileDetails): Markup {
  const { flags } = details;
  if (details.version === '1.1') {
    return tag(
      'mcs:ProfileQueryExtension',
      ...(details.certificates ?? []).map((certificate) => userCertificate(certificate, {})),
      ...Object.entries({ ...flags }).map(([name, value]) =>
        value === undefined ? undefined : tag(`mcs:${name}`, String(value)),
      ),
    );
  }
  const { devices } = details;
  return tag(
    'mcs:ProfileQueryExtension',
    flags && element('mcs:MobileUser', flags),
    devices &&
      tag(
        'mcs:Sscds',
        devices.sim && device('mcs:Sim', devices.sim),
        devices.app && device('mcs:App', devices.app),
      ),
  );
}

function device(name: string, { state, pinBlocked, certificate, card }: Device): Markup {
  return tag(
    name,
    state && tag('mcs:State', state),
    pinBlocked === undefined ? undefined : element('mcs:PinStatus', { blocked: pinBlocked }),
    certificate &&
      userCertificate(certificate, { Algorithm: certificate.algorithm, State: certificate.state }),
    card &&
      tag(
        'mcs:CardDetails',
        tag('mcs:MCC', card.mcc),
        tag('mcs:MNC', card.mnc),
        tag('mcs:Network', card.network),
      ),
  );
}

function userCertificate({ chain }: UserCertificate, attributes: Attributes): Markup {
  const content = chain.flatMap(({ certificate, subject }) => [
    tag('ds:X509Certificate', certificate),
    tag('ds:X509SubjectName', subject),
  ]);
  return element('mcs:MobileUserCertificate', attributes, ...content);
}
