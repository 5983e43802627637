/** Makes outside text safe for a log line or a terminal: one line, no control characters, bounded. */
export function printable(text: string, maxLength = 300): string {
  const line = text.replace(/[\p{C}\p{Zl}\p{Zp}]+/gu, ' ').trim();
  return line.length > maxLength ? `${line.slice(0, maxLength)}...` : line;
}
