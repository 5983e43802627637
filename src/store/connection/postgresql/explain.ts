import { printable } from '../../../basics/printable.ts';
import { errorCodeOf, messageOf } from '../../../basics/system-error.ts';
import { cannotOpen, cannotWrite, type DatabaseFailure } from '../failures.ts';
import { seemsCutInPassword, type Target, targetOf } from './url.ts';

const ENCODING = 'In the password, write # as %23, / as %2F, ? as %3F, @ as %40 and % as %25.';
const FORM = `Write it like postgres://USER:PASSWORD@HOST:PORT/DATABASE. ${ENCODING} In .env, an unquoted # starts a comment.`;
const REACH = 'Check host and port, that the server runs, and that no firewall is in the way.';

export function explainPostgresql(url: string, error: unknown): DatabaseFailure {
  let target: Target;
  try {
    target = targetOf(url);
  } catch (unreadable) {
    // Neither here nor below is the error kept as the cause, since it may quote the password.
    return errorCodeOf(unreadable) === 'ERR_INVALID_URL' || messageOf(unreadable) === 'URI malformed'
      ? cannotOpen('it is no valid URL.', FORM)
      : cannotOpen(printable(messageOf(unreadable)), 'Check the parameters after the ? in DATABASE_URL.');
  }
  if (seemsCutInPassword(url)) return cannotOpen('its password seems to hold a #, / or ?.', FORM);
  return explainAnswer(target, error);
}

function explainAnswer({ server, user, database }: Target, error: unknown): DatabaseFailure {
  const code = errorCodeOf(error);
  // Where a host has several addresses, Node's error has only a code.
  const message = printable(messageOf(error)) || code;
  const opening = (reason: string, advice: string): DatabaseFailure => cannotOpen(reason, advice, error);
  switch (code) {
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return opening(`the host was not found (${server}).`, 'Check its spelling, and the name service.');
    case 'ECONNREFUSED':
    case 'ENOENT':
      return opening(`nothing accepts connections on ${server}.`, REACH);
    case '28P01':
      return opening(`the server refused the password of "${user}".`, `Check user and password. ${ENCODING}`);
    case '28000':
      return opening(`${message}.`, "Check the user, sslmode, and the server's pg_hba.conf.");
    case '3D000':
      return opening(
        `there is no database "${database}" on ${server}.`,
        `Check its name, or create it with \`createdb --owner ${user} ${database}\`.`,
      );
    case '42501':
    case '3F000':
      return opening(
        `the role "${user}" lacks privileges: ${message}.`,
        'Connect as the owner of the database and its tables. Another role needs SELECT, INSERT, UPDATE and DELETE on every table, and cannot set up or upgrade.',
      );
    case '25006':
      return cannotWrite(
        `it is read-only on ${server}.`,
        'Name the primary instead of a replica, or switch default_transaction_read_only off.',
        error,
      );
    case '53100':
      return cannotWrite(`${message}.`, "Make room on the server's disk.", error);
    default:
      if (message?.includes('client password must be'))
        return opening(`the server wants a password for "${user}", and the URL has none.`, FORM);
      return opening(
        `${message} (${server})`,
        /SSL|TLS|certificate/i.test(message ?? '')
          ? 'Check sslmode. A private CA is named with sslrootcert=FILE.'
          : 'Check host, port, user, password and database in DATABASE_URL, and that the server runs.',
      );
  }
}
