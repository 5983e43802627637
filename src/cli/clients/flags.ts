import { type Command, Option } from 'commander';
import { type ClientOption, clientOptionList } from '../../directory/clients/client-option-list.ts';
import type { EnteredOptions } from '../../directory/clients/clients.ts';
import { collect } from '../shared/options.ts';

/** Gives the command a flag for each of a client's options. */
export function withClientFlags(command: Command): Command {
  for (const option of clientOptionList()) {
    const help = [option.description, option.choices && `(${option.choices.join(', ')})`]
      .filter(Boolean)
      .join(' ');
    if (option.kind === 'switch') {
      const [on, off] = [new Option(`--${option.flag}`, help), new Option(`--no-${option.flag}`, help)];
      // The help shows the one that departs from the default.
      command
        .addOption(on.hideHelp(option.default === true))
        .addOption(off.hideHelp(option.default !== true));
    } else if (option.kind === 'list') {
      command.option(`--${option.flag} <value...>`, help, collect);
    } else {
      command.option(`--${option.flag} <value>`, help);
    }
  }
  return command;
}

/** The options whose flags were given. An empty value means the default. */
export function enteredOptions(flags: Readonly<Record<string, unknown>>): EnteredOptions {
  const given = clientOptionList().map((option): [string, unknown] => [
    option.name,
    valueOf(option, flags[new Option(`--${option.flag}`).attributeName()]),
  ]);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}

function valueOf({ kind }: ClientOption, value: unknown): unknown {
  if (value === '') return null;
  if (Array.isArray(value)) return value.filter((item) => item !== '');
  return kind === 'number' && value !== undefined ? Number(value) : value;
}
