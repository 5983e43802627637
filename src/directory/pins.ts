import { z } from 'zod';
import type { RefusedSerial } from '../store/refused-serials.ts';
import { type Directory, DirectoryError, parseInput, recordChange } from './directory.ts';
import { serialField } from './fields.ts';
import { changeUser, endAccess, type UserDetails } from './users.ts';

const choice = z.object({ serial: serialField.optional(), certificate: z.string().optional() });

/** Accepts a refused serial as the same person: the pin moves, `sub` stays. */
export function repinUser(
  directory: Directory,
  number: string,
  named: z.input<typeof choice> = {},
): Promise<UserDetails> {
  const wanted = parseInput(choice, named);
  return changeUser(directory, number, async (transaction, user) => {
    const { id, serial, certificate } = choose(await transaction.refusedSerials.of(user.id), wanted);
    const pin = { serial, certificate, at: directory.clock(), by: 'repin' as const };
    await transaction.users.swapPin(user.id, user.pin?.serial ?? null, pin);
    await transaction.refusedSerials.delete(id);
    await endAccess(transaction, user, pin.at);
    await recordChange(directory, transaction, {
      event: 'user.repinned',
      userId: user.id,
      msisdn: user.msisdn,
      serial,
      detail: `The pinned serial was ${user.pin?.serial ?? 'not set'}.`,
    });
    return { ...user, pin };
  });
}

function choose(refused: RefusedSerial[], wanted: z.output<typeof choice>): RefusedSerial {
  if (refused.length === 0) {
    const advice = 'The person has to try to sign in with their new Mobile ID first.';
    throw new DirectoryError('conflict', `No serial was refused for this user. ${advice}`);
  }
  const [only, ...others] = refused.filter(
    ({ serial, certificate }) =>
      serial === (wanted.serial ?? serial) &&
      certificate === (wanted.certificate?.toUpperCase() ?? certificate),
  );
  const all = refused
    .map(({ serial, certificate }) => (certificate ? `${serial} (${certificate})` : serial))
    .join(', ');
  if (!only) throw new DirectoryError('conflict', `That was not refused for this user, only ${all}.`);
  if (others.length > 0) {
    throw new DirectoryError('conflict', `Several serials were refused: ${all}. Name the one to accept.`);
  }
  return only;
}
