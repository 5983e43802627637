import { loginsByDay } from '../../../directory/audit.ts';
import { listChangedSerials } from '../../../directory/changed-serials.ts';
import { loginChart } from '../chart.ts';
import type { Gate } from '../gate.ts';

const DAYS = 14;
const DAY_MS = 86_400_000;
/** Time enough to get a new certificate registered. */
const WARNING_DAYS = 60;

export function overviewPage(gate: Gate): void {
  gate.get('/', async (visit) => {
    const { parts, directory } = visit;
    const certificates = parts
      .certificates()
      .map((certificate) => {
        const daysLeft = Math.floor((certificate.expiresAt.getTime() - parts.clock().getTime()) / DAY_MS);
        return { ...certificate, daysLeft, expiring: daysLeft < WARNING_DAYS };
      })
      .toSorted((a, b) => a.daysLeft - b.daysLeft);
    await visit.render('overview', {
      chart: loginChart(await loginsByDay(directory, DAYS)),
      serials: (await listChangedSerials(directory, { limit: 5 })).items,
      health: parts.health(),
      certificates,
    });
  });
}
