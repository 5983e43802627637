import { z } from 'zod';
import { type Language, LANGUAGES } from '../mobileid/language.ts';
import { type Msisdn, storedMsisdn } from '../mobileid/msisdn.ts';
import { type Demands, demands, type Findings, findings } from './attempt-details.ts';
import { aboutPerson, type Person } from './audit-log.ts';
import type { Database } from './database.ts';
import type { Attempt as Row } from './generated/sqlite/client.ts';
import type { Vault } from './vault.ts';

const attemptState = z.enum(['queued', 'waiting', 'approved', 'used', 'failed']);
const language = z.enum(LANGUAGES);

export type AttemptState = z.infer<typeof attemptState>;

/** The columns are described in prisma/models.prisma. */
export interface Attempt extends Omit<Row, 'msisdn' | 'state' | 'language' | 'demands' | 'findings'> {
  demands: Demands;
  findings: Findings;
  msisdn: Msisdn;
  state: AttemptState;
  language: Language;
}

export type NewAttempt = Pick<
  Attempt,
  | 'clientId'
  | 'msisdn'
  | 'address'
  | 'network'
  | 'browser'
  | 'language'
  | 'reference'
  | 'text'
  | 'demands'
  | 'counted'
  | 'createdAt'
  | 'expiresAt'
>;

export type AttemptChanges = Partial<Omit<Attempt, 'id' | 'interaction' | 'demands'>>;

export class Attempts {
  readonly #rows: Database['attempt'];
  readonly #vault: Vault;

  constructor(database: Database, vault: Vault) {
    this.#rows = database.attempt;
    this.#vault = vault;
  }

  async create(interactionUid: string, attempt: NewAttempt): Promise<Attempt> {
    const interaction = this.#vault.digest('attempt', interactionUid);
    const details = { demands: JSON.stringify(attempt.demands), findings: '{}' };
    const data = { ...attempt, ...details, interaction, state: 'queued', dueAt: attempt.createdAt };
    return toAttempt(await this.#rows.create({ data }));
  }

  async latestOf(interactionUid: string): Promise<Attempt | undefined> {
    const interaction = this.#vault.digest('attempt', interactionUid);
    const row = await this.#rows.findFirst({ where: { interaction }, orderBy: { id: 'desc' } });
    return row ? toAttempt(row) : undefined;
  }

  /** Those the limits count: open and failed ones that were not turned away at the door. */
  async countedForNumber(msisdn: Msisdn, since: Date): Promise<Attempt[]> {
    const where = { msisdn, counted: true, createdAt: { gt: since } };
    return (await this.#rows.findMany({ where })).map(toAttempt);
  }

  countForNetwork(network: string, since: Date): Promise<number> {
    return this.#rows.count({ where: { network, counted: true, createdAt: { gt: since } } });
  }

  async unfinishedFor(numbers: Msisdn[]): Promise<Attempt[]> {
    return (await this.#rows.findMany({ where: { msisdn: { in: numbers }, dueAt: { not: null } } })).map(
      toAttempt,
    );
  }

  async deleteOfPerson(person: Person): Promise<void> {
    await this.#rows.deleteMany({ where: aboutPerson(person) });
  }

  async due(now: Date, limit: number): Promise<Attempt[]> {
    const rows = await this.#rows.findMany({
      where: { dueAt: { lte: now } },
      orderBy: { dueAt: 'asc' },
      take: limit,
    });
    return rows.map(toAttempt);
  }

  /** Changes the attempt only if nobody took a step since it was read. Gives the changed attempt to the winner. */
  async step(attempt: Attempt, changes: AttemptChanges): Promise<Attempt | undefined> {
    const { id, state, dueAt } = attempt;
    const { count } = await this.#rows.updateMany({ where: { id, state, dueAt }, data: toColumns(changes) });
    return count === 1 ? { ...attempt, ...changes } : undefined;
  }

  /** Changes the attempt only if it is in one of those states. Gives the changed attempt to the winner. */
  async move(id: number, from: AttemptState[], changes: AttemptChanges): Promise<Attempt | undefined> {
    const [row] = await this.#rows.updateManyAndReturn({
      where: { id, state: { in: from } },
      data: toColumns(changes),
    });
    return row && toAttempt(row);
  }

  /** True for the first try only. */
  async typeCode(id: number, typedCode: string): Promise<boolean> {
    return (await this.#rows.updateMany({ where: { id, typedCode: null }, data: { typedCode } })).count === 1;
  }

  /** Deletes one batch, and says how many that was. */
  async deleteEnded(createdBefore: Date, limit: number): Promise<number> {
    const where = { dueAt: null, createdAt: { lt: createdBefore } };
    const batch = await this.#rows.findMany({ where, select: { id: true }, take: limit });
    return (await this.#rows.deleteMany({ where: { id: { in: batch.map((row) => row.id) } } })).count;
  }
}

function toColumns(changes: AttemptChanges): Partial<Row> {
  return { ...changes, findings: changes.findings && JSON.stringify(changes.findings) };
}

function toAttempt(row: Row): Attempt {
  return {
    ...row,
    msisdn: storedMsisdn(row.msisdn),
    state: attemptState.parse(row.state),
    language: language.parse(row.language),
    demands: demands.parse(JSON.parse(row.demands)),
    findings: findings.parse(JSON.parse(row.findings)),
  };
}
