import { redactedMessage } from './redact.ts';
import type { Explanation, Facts, Refusal } from './refusal.ts';
import { ADDRESSES } from './rules/addresses.ts';
import { AUTHENTICATION } from './rules/authentication.ts';
import { EVERYDAY } from './rules/everyday.ts';
import { PERMISSIONS } from './rules/permissions.ts';
import { TOKENS } from './rules/tokens.ts';

/** The first that knows a refusal explains it. They go by the library's messages, and the tests show one that changes. */
const RULES = [...EVERYDAY, ...ADDRESSES, ...AUTHENTICATION, ...PERMISSIONS, ...TOKENS];

export function explain(facts: Facts): Refusal {
  const { endpoint, error, client } = facts;
  const explanation = explanationOf(facts);
  const option = explanation.option && withWholeList(explanation.option, facts);
  return { level: 'warn', client: client?.id, endpoint, error, ...explanation, ...(option && { option }) };
}

/** A rule names the value to add. The flag replaces its list, so whoever copies it must get the others too. */
function withWholeList(option: string, { client }: Facts): string {
  const [flag = '', ...added] = option.split(' ');
  const kept = { '--scope': client?.scopes, '--country': client?.countries }[flag] ?? [];
  return [flag, ...kept, ...added].join(' ');
}

function explanationOf(facts: Facts): Explanation {
  for (const rule of RULES) {
    const explanation = rule(facts);
    if (explanation) return explanation;
  }
  const message = redactedMessage(facts).replace(/\.$/, '');
  return { kind: facts.error, cause: `The request was refused${message && ': '}${message}.` };
}
