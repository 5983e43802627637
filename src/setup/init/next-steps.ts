import { ROOTS_URL, sha256Of } from '../../server/credentials/swisscom-roots.ts';
import { FILES, type Installation } from './installation.ts';
import type { RootResult } from './roots.ts';

export interface InitResult {
  /** Absent when `.env` was there already. */
  installation?: Installation;
  roots: readonly RootResult[];
  /** The contract's settings that are still empty in `.env`. */
  empty: readonly string[];
  /** Whether `.env` trusts something else than the folder of roots. */
  trustsElsewhere: boolean;
}

const STATES = { present: 'is there already', downloaded: 'was downloaded' };

/** What was done, and what is left to the operator. */
export function describeInit({ installation, roots, empty, trustsElsewhere }: InitResult): string {
  const done = [
    installation
      ? `Created ${installation.created.join(', ')}.`
      : `${FILES.env} exists and was left as it is. Without it, init would also make a key and a certificate.`,
    ...roots.map(describeRoot),
  ];
  const missing = roots.filter(({ state }) => state === 'skipped' || state === 'failed');
  const steps = [
    missing.length > 0 && fetchByHand(missing),
    trustsElsewhere && `To trust these roots, set MID_TRUST=${FILES.roots} in ${FILES.env}.`,
    installation && sendToSwisscom(installation),
    empty.length > 0 && `Fill in ${empty.join(' and ')} in ${FILES.env}.`,
    installation &&
      `Let your TLS proxy set X-Forwarded-For, and see that TRUST_PROXY in ${FILES.env} names it.`,
    installation && `Keep a safe copy of ${FILES.env} and ${FILES.key}.`,
    'Run `mobileid-oidc doctor`.',
  ].filter((step) => typeof step === 'string');
  const numbered = steps.map((step, index) => `${index + 1}. ${step.replaceAll('\n', '\n   ')}`);
  return [...done, '', 'Next:', ...numbered].join('\n');
}

function describeRoot(root: RootResult): string {
  if (root.state === 'failed') return `${root.name} is missing. ${root.reason}`;
  if (root.state === 'skipped') return `${root.name} is missing, and was not downloaded.`;
  return `${root.name} ${STATES[root.state]}, and its fingerprint matches.`;
}

function fetchByHand(missing: readonly RootResult[]): string {
  return [
    `Get the missing roots on any machine, put them into ${FILES.roots}, and run init again to check them:`,
    ...missing.map(({ file, sha256 }) => `${ROOTS_URL}${file}\n  SHA-256 ${sha256}`),
  ].join('\n');
}

function sendToSwisscom({ certificate }: Installation): string {
  return [
    'Send to Swisscom:',
    `- ${FILES.certificate}, but never the key. Its SHA-256 is ${sha256Of(certificate)}`,
    "- the public IP address that this server's requests come from, for their allow-list",
  ].join('\n');
}
