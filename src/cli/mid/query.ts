import type { Sim, UserCertificate } from '../../mobileid/services/user-profile.ts';
import { formatMsisdn, type Msisdn } from '../../mobileid/terms/msisdn.ts';
import { mobileIdSettings } from '../../server/settings/mobileid-settings.ts';
import { readSettings } from '../../server/settings/settings.ts';
import type { JsonOption } from '../shared/output.ts';
import { withMobileId } from './connection.ts';
import { printFailure, printRows, type Row } from './output.ts';

export async function heartbeat(options: JsonOption): Promise<void> {
  const result = await withMobileId(readSettings(mobileIdSettings), (client) => client.heartbeat());
  if (result.kind !== 'alive') return printFailure(options, result);
  printRows(options, result, 'Mobile ID is up.', [['Its time', result.serverTime?.toISOString()]]);
}

export async function profile(msisdn: Msisdn, options: JsonOption): Promise<void> {
  const result = await withMobileId(readSettings(mobileIdSettings), (client) =>
    client.queryProfile({ msisdn }),
  );
  if (result.kind !== 'profile') return printFailure(options, result);
  const certificates = result.certificates.map(({ x509, ...rest }) => ({ ...rest, pem: x509?.toString() }));
  printRows(options, { ...result, certificates }, formatMsisdn(msisdn), [
    ['Serial number', result.serialNumber ?? 'none, or not the same in all active certificates'],
    ['Methods', result.methods.join(', ') || undefined],
    ['Recovery code', either(result.recoveryCodeCreated, 'created', 'not created')],
    ['Auto activation', either(result.autoActivation, 'yes', 'no')],
    ['SIM', result.sim && describeDevice(result.sim)],
    ...result.apps.map((app): Row => ['App', describeDevice(app)]),
    ...result.certificates.map((certificate): Row => ['Certificate', describeCertificate(certificate)]),
    ...result.profiles.map((uri): Row => ['Profile', uri]),
  ]);
}

function describeDevice({ state, pinBlocked, network }: Sim): string {
  return listed(state, either(pinBlocked, 'PIN blocked', 'PIN not blocked'), network);
}

function describeCertificate({ method, algorithm, active, serialNumber, x509 }: UserCertificate): string {
  const until = x509 && `until ${new Date(x509.validTo).toISOString().slice(0, 10)}`;
  return listed(serialNumber, method, algorithm, active ? 'active' : 'inactive', until);
}

function either(flag: boolean | undefined, yes: string, no: string): string | undefined {
  if (flag === undefined) return undefined;
  return flag ? yes : no;
}

function listed(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}
