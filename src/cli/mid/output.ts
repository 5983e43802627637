import type { Failure } from '../../mobileid/terms/outcome.ts';
import { EXIT_FAILED } from '../shared/exit.ts';
import { print, table, type JsonOption } from '../shared/output.ts';

/** A row without a value is left out. */
export type Row = readonly [label: string, value: string | undefined];

export function printRows(options: JsonOption, data: object, headline: string, rows: readonly Row[]): void {
  const known = rows.flatMap(([label, value]) => (value === undefined ? [] : [[label, value]]));
  print(options, data, [headline, table(known)].filter(Boolean).join('\n'));
}

/** Sets exit code 1. JSON goes to standard output all the same, so that scripts can read why. */
export function printRefusal(options: JsonOption, data: object, line: string): void {
  if (options.json) print(options, data, line);
  else process.stderr.write(`${line}\n`);
  process.exitCode = EXIT_FAILED;
}

export function printFailure(options: JsonOption, failure: Failure): void {
  printRefusal(options, failure, describe(failure));
}

function describe(failure: Failure): string {
  switch (failure.kind) {
    case 'fault': {
      const help = failure.portalUrl ? `\nThe person can get help at ${failure.portalUrl}` : '';
      return `Mobile ID answered with fault ${failure.code} (${failure.name}): ${failure.detail}${help}`;
    }
    case 'mismatch':
      return `The answer is not ours. ${failure.detail}.`;
    case 'unavailable':
      return `No usable answer from Mobile ID (${failure.cause}): ${failure.detail}`;
  }
}
