import type { SerialNumber } from '../mobileid/serial-number.ts';
import type { RefusedSerial } from '../store/refused-serials.ts';
import { type Directory, DirectoryError, parseInput, recordChange } from './directory.ts';
import { serialField } from './fields.ts';
import { changeUser, endAccess, type UserDetails } from './users.ts';

/** Accepts a refused serial as the same person: the pin moves, `sub` stays. */
export function repinUser(directory: Directory, number: string, serial?: string): Promise<UserDetails> {
  const named = parseInput(serialField.optional(), serial);
  return changeUser(directory, number, async (transaction, user) => {
    const accepted = choose(await transaction.refusedSerials.of(user.id), named);
    const pin = { serial: accepted, at: directory.clock(), by: 'repin' as const };
    await transaction.users.swapPin(user.id, user.pin?.serial ?? null, pin);
    await transaction.refusedSerials.delete(user.id, accepted);
    await endAccess(transaction, user, pin.at);
    await recordChange(directory, transaction, {
      event: 'user.repinned',
      userId: user.id,
      msisdn: user.msisdn,
      serial: accepted,
      detail: `The pinned serial was ${user.pin?.serial ?? 'not set'}.`,
    });
    return { ...user, pin };
  });
}

function choose(refused: RefusedSerial[], named: SerialNumber | undefined): SerialNumber {
  const serials = refused.map(({ serial }) => serial);
  const [only, ...others] = serials;
  if (!only) {
    const advice = 'The person has to try to sign in with their new Mobile ID first.';
    throw new DirectoryError('conflict', `No serial was refused for this user. ${advice}`);
  }
  if (named && !serials.includes(named)) {
    throw new DirectoryError(
      'conflict',
      `${named} was not refused for this user, only ${serials.join(', ')}.`,
    );
  }
  if (!named && others.length > 0) {
    throw new DirectoryError(
      'conflict',
      `Several serials were refused: ${serials.join(', ')}. Name the one to accept.`,
    );
  }
  return named ?? only;
}
