export const fixed = (value, digits = 0) => (Number.isFinite(value) ? value.toFixed(digits) : '');
export const thousands = (count) => count.toLocaleString('en');
export const verdict = (met) => (met ? 'met' : 'MISSED');

/** The figure, and its target and the verdict if it has one. */
export function judged(value, target, digits) {
  if (!Number.isFinite(value) || target === undefined) return [fixed(value, digits), '', ''];
  return [fixed(value, digits), String(target), verdict(value <= target)];
}

/** In Markdown. Nothing if there are no rows. */
export function table(title, head, rows) {
  if (rows.length === 0) return undefined;
  const widths = head.map((name, column) =>
    Math.max(3, name.length, ...rows.map((row) => row[column].length)),
  );
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  return [`### ${title}`, '', ...[head, rule, ...rows].map(line)].join('\n');
}
