import type { ErrorCode } from '../../directory/audit/refusals.ts';

const KINDS = {
  success: 'Signed in',
  abandoned: 'Not confirmed',
  trouble: 'Phone or service problem',
  refused: 'Refused',
};

type Kind = keyof typeof KINDS;

const ABANDONED: string[] = ['timeout', 'cancelled'] satisfies ErrorCode[];
const REFUSED: string[] = [
  'identity_changed',
  'not_allowed',
  'signature_invalid',
  'location_refused',
  'rate_limited',
] satisfies ErrorCode[];

export interface LoginChart {
  legend: { kind: string; label: string }[];
  /** The count at the top of the scale. Half of it is a whole number too. */
  top: number;
  total: number;
  /** `below` is the sum of the parts that this one is stacked on. */
  days: {
    day: Date;
    total: number;
    parts: { kind: string; label: string; count: number; below: number }[];
  }[];
  /** Most frequent first. */
  outcomes: { outcome: string; kind: Kind; count: number }[];
}

export function kindOf(outcome: string): Kind {
  if (outcome === 'success') return 'success';
  return ABANDONED.includes(outcome) ? 'abandoned' : REFUSED.includes(outcome) ? 'refused' : 'trouble';
}

export function loginChart(logins: { day: Date; outcomes: Record<string, number> }[]): LoginChart {
  const legend = Object.entries(KINDS).map(([kind, label]) => ({ kind, label }));
  const days = logins.map(({ day, outcomes }) => {
    let total = 0;
    const parts = legend.map((entry) => {
      const below = total;
      for (const [outcome, count] of Object.entries(outcomes))
        if (kindOf(outcome) === entry.kind) total += count;
      return { ...entry, count: total - below, below };
    });
    return { day, total, parts };
  });
  const sums = new Map<string, number>();
  for (const [outcome, count] of logins.flatMap(({ outcomes }) => Object.entries(outcomes))) {
    sums.set(outcome, (sums.get(outcome) ?? 0) + count);
  }
  return {
    legend,
    days,
    top: 2 * roundedUp(Math.max(2, ...days.map(({ total }) => total)) / 2),
    total: days.reduce((sum, { total }) => sum + total, 0),
    outcomes: Array.from(sums, ([outcome, count]) => ({ outcome, count, kind: kindOf(outcome) })).toSorted(
      (a, b) => b.count - a.count,
    ),
  };
}

/** To one significant digit. */
function roundedUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return Math.ceil(value / unit) * unit;
}
