import { createHash } from 'node:crypto';
import { deleteBatch, insertIfNew, insertion, type Sql } from '../connection/sql.ts';
import type { Authority, Evidence as Row } from '../generated/sqlite/client.ts';

/** What a person signed to get in. */
export interface Evidence {
  userId: string;
  verifiedAt: Date;
  text: string;
  signature: Uint8Array;
}

/** CA certificates that are stored, by their id. */
export type Authorities = ReadonlyMap<string, Buffer>;

/** Two thirds of a signature are the same CA certificates. They are cut out, kept once, and put back byte for byte. */
export class EvidenceLocker {
  readonly #sql: Sql;
  readonly #stored = new Set<string>();

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Call it outside a transaction: it remembers what it has stored, and would not hear of a rollback. */
  async learnAuthorities(certificates: Buffer[]): Promise<Authorities> {
    const authorities = new Map(
      certificates.map((der) => [createHash('sha256').update(der).digest('base64url'), der]),
    );
    for (const [id, der] of authorities) {
      if (this.#stored.has(id)) continue;
      await insertIfNew(this.#sql, 'authorities', { id, certificate: der.toString('base64') });
      this.#stored.add(id);
    }
    return authorities;
  }

  async keep({ signature, ...evidence }: Evidence, authorities: Authorities): Promise<number> {
    const pieces = cutOut(Buffer.from(signature), [...authorities]).join(' ');
    const [row] = await this.#sql.rows<{ id: number }>(
      ...insertion('evidence', { ...evidence, pieces }, 'RETURNING id'),
    );
    if (!row) throw new Error('The database did not store the evidence');
    return row.id;
  }

  async get(id: number): Promise<Evidence | undefined> {
    const [row] = await this.#sql.rows<Row>('SELECT * FROM evidence WHERE id = ?', [id]);
    if (!row) return undefined;
    const parts: Buffer[] = [];
    for (const piece of row.pieces.split(' ')) {
      const base64 = piece.startsWith('@') ? await this.#certificateOf(piece.slice(1)) : piece;
      parts.push(Buffer.from(base64, 'base64'));
    }
    return {
      userId: row.userId,
      verifiedAt: row.verifiedAt,
      text: row.text,
      signature: Buffer.concat(parts),
    };
  }

  async deleteOfUser(userId: string): Promise<void> {
    await this.#sql.run('DELETE FROM evidence WHERE user_id = ?', [userId]);
  }

  /** A serial may be accepted long after it signed, so its evidence stays while it waits, and as long as that record. */
  deleteOlder(time: Date, limit: number): Promise<number> {
    const condition = `verified_at < ?
      AND id NOT IN (SELECT evidence_id FROM refused_serials WHERE evidence_id IS NOT NULL)
      AND NOT EXISTS (SELECT 1 FROM audit_records
        WHERE event IN ('user.pinned', 'user.repinned') AND evidence_id = evidence.id)`;
    return deleteBatch(this.#sql, { table: 'evidence', condition }, time, limit);
  }

  async #certificateOf(id: string): Promise<string> {
    const [authority] = await this.#sql.rows<Authority>('SELECT * FROM authorities WHERE id = ?', [id]);
    if (!authority) throw new Error(`The CA certificate ${id} of this evidence is missing`);
    return authority.certificate;
  }
}

function cutOut(bytes: Buffer, [authority, ...others]: [string, Buffer][]): string[] {
  if (!authority) return bytes.length > 0 ? [bytes.toString('base64')] : [];
  const [id, der] = authority;
  const start = bytes.indexOf(der);
  if (start === -1) return cutOut(bytes, others);
  return [
    ...cutOut(bytes.subarray(0, start), others),
    `@${id}`,
    ...cutOut(bytes.subarray(start + der.length), others),
  ];
}
