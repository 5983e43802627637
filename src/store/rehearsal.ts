import { connect } from './database.ts';
import { migrate } from './migrations.ts';
import { unlockVault } from './vault.ts';

const REHEARSAL_LIMITS = { maxWait: 20_000, timeout: 60_000 };

/** Thrown to roll the rehearsal back. */
class Rehearsed extends Error {}

/** Does what a start does, in a transaction that is then undone. */
export async function rehearseStart(url: string, secretKey: string): Promise<'empty' | 'in use'> {
  const { client, dialect } = await connect(url);
  let installations = 0;
  try {
    await client.$transaction(async (transaction) => {
      await migrate(transaction, dialect);
      installations = await transaction.installation.count();
      await unlockVault(transaction, secretKey);
      throw new Rehearsed();
    }, REHEARSAL_LIMITS);
  } catch (error) {
    if (!(error instanceof Rehearsed)) throw error;
  } finally {
    await client.$disconnect().catch(() => {});
  }
  return installations === 0 ? 'empty' : 'in use';
}
