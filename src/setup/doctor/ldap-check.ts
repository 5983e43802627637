import { failed, type Finding, ok, skipped, warning } from '../../basics/finding.ts';
import { mobileProblem } from '../../directory/mobile-numbers.ts';
import type { Entry } from '../../directory/sources/entries/entry.ts';
import type { EntryProblem } from '../../directory/sources/entries/plan.ts';
import { LdapError } from '../../directory/sources/ldap/connection.ts';
import { readDirectory } from '../../directory/sources/ldap/read.ts';
import type { Ldap } from '../../directory/sources/ldap/setup.ts';

/** Reads all of it, since a size limit shows only at the end. */
export async function checkLdap(ldap: Ldap | undefined, now: Date): Promise<Finding> {
  if (!ldap) return skipped('It is off, since LDAP_URL is not set.');
  const { host, port, tls } = ldap.server;
  try {
    const { kind, people, problems } = await readDirectory(ldap, [], now);
    const active = people.filter(({ status }) => status === 'active');
    const usable = active.filter(({ number }) => number && !mobileProblem(number)).length;
    const how = tls === 'none' ? 'on this machine' : 'over verified TLS';
    const found = `${host}:${port} (${kind}) answers ${how}. Of ${people.length} people, ${usable} are enabled and have a number.`;
    const [problem] = [...problems, ...active.flatMap(problemsOf)];
    if (problem) return warning(found, `${problem.entry}: ${problem.message}`);
    return usable > 0
      ? ok(found)
      : warning(found, 'Check LDAP_BASE, LDAP_FILTER, LDAP_ATTR_NUMBER, and what this account may read.');
  } catch (error) {
    if (error instanceof LdapError)
      return failed(error.message, 'docs/administer/ldap.md explains each setting.');
    throw error;
  }
}

function problemsOf({ label, number, problems }: Entry): EntryProblem[] {
  const message = problems[0] ?? (number && mobileProblem(number));
  return message ? [{ entry: label, message }] : [];
}
