import { DAY_MS } from '../../../basics/clock.ts';
import { loginsByDay } from '../../../directory/audit/audit.ts';
import { listChangedSerials } from '../../../directory/users/changed-serials.ts';
import { expiresSoon } from '../../../mobileid/pki/expiry.ts';
import { loginChart } from '../chart.ts';
import type { Gate } from '../gate.ts';

const DAYS = 14;

export function overviewPage(gate: Gate): void {
  gate.get('/', async (visit) => {
    const { parts, directory, context } = visit;
    const now = parts.clock();
    const certificates = parts
      .certificates()
      .map((certificate) => {
        const daysLeft = Math.floor((certificate.expiresAt.getTime() - now.getTime()) / DAY_MS);
        return { ...certificate, daysLeft, expiring: expiresSoon(certificate.expiresAt, now) };
      })
      .toSorted((a, b) => a.daysLeft - b.daysLeft);
    await visit.render('overview', {
      chart: loginChart(await loginsByDay(directory, DAYS)),
      serials: (await listChangedSerials(directory, { limit: 5 })).items,
      health: parts.health(),
      certificates,
      numberMatching: parts.consoleNumberMatching,
      proxyWarnings: await parts.proxyWarnings(context.req),
    });
  });
}
