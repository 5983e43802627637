import { type Command, InvalidArgumentError } from 'commander';

/** For an option that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Makes a group, and gives a function that adds commands to it which take `--json`. */
export function commandGroup(
  program: Command,
  name: string,
  description: string,
): { group: Command; command: (usage: string, description: string, isDefault?: boolean) => Command } {
  const group = program.command(name).description(description);
  return {
    group,
    command: (usage, text, isDefault = false) =>
      group.command(usage, { isDefault }).description(text).option('--json', 'print JSON'),
  };
}

/** An empty value clears. */
export function orNull(text: string | undefined): string | null | undefined {
  return text?.trim() === '' ? null : text;
}

export function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError('A port is a number up to 65535; 0 picks a free one.');
  }
  return Number(text);
}
