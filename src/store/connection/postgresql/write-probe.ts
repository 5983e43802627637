import { errorCodeOf } from '../../../basics/system-error.ts';
import { knownTables } from '../migrations.ts';
import type { Sql } from '../sql.ts';

const DISK_FULL = '53100';
/** A small write can succeed on a full disk, so only time ends the suspicion. */
const REMEMBER_MS = 10_000;

/** An operator may protect these, and everybody can still sign in. */
const FEWER_PRIVILEGES: Record<string, string[]> = {
  installation: ['SELECT'],
  audit_records: ['SELECT', 'INSERT'],
  evidence: ['SELECT', 'INSERT'],
  authorities: ['SELECT', 'INSERT'],
};

const QUESTION = `SELECT current_setting('transaction_read_only') = 'on' AS read_only,
  (SELECT min(need) FROM unnest(string_to_array(?, ',')) need
   WHERE NOT has_table_privilege(to_regclass(split_part(need, ' ', 3)), split_part(need, ' ', 1))) AS lacking
  FROM installation`;

/** Finds out whether the server would take our writes, without making one. */
export class WriteProbe {
  #needs: string | undefined;
  #full: { error: unknown; at: number } | undefined;

  /** No query tells of a full disk, but the errors of other work do. */
  note(error: unknown): void {
    if (errorCodeOf(error) === DISK_FULL) this.#full = { error, at: performance.now() };
  }

  /** Throws what a write would. */
  async check(sql: Sql): Promise<void> {
    if (this.#full && performance.now() - this.#full.at < REMEMBER_MS) throw this.#full.error;
    const [found] = await sql.rows<{ readOnly: boolean; lacking: string | null }>(QUESTION, [
      (this.#needs ??= needs().join()),
    ]);
    if (!found) throw new Error('its table "installation" is empty');
    if (found.readOnly) throw Object.assign(new Error('read-only'), { code: '25006' });
    if (found.lacking) throw Object.assign(new Error(`it may not ${found.lacking}`), { code: '42501' });
  }
}

function needs(): string[] {
  return knownTables('postgresql').flatMap((table) =>
    (FEWER_PRIVILEGES[table] ?? ['SELECT', 'INSERT', 'UPDATE', 'DELETE']).map(
      (privilege) => `${privilege} on ${table}`,
    ),
  );
}
