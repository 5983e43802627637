import { Client } from 'pg';

/** Parameters whose value may well hold an @. */
const FREE_TEXT = /[?&](?:user|password|host|options|(?:fallback_)?application_name|ssl[a-z]+)=[^&#]*/g;

export interface Target {
  server: string;
  user: string;
  database: string;
}

/** As pg reads the URL, with its defaults. Throws if pg could not use it. */
export function targetOf(url: string): Target {
  const { host, port, user = '', database = '' } = new Client({ connectionString: url });
  if (!(port >= 0 && port <= 65_535)) throw new Error('its port is no number up to 65535.');
  return { server: `${host}, port ${port}`, user, database };
}

/**
 * Whether an @ follows what pg takes for the host. Most likely a #, / or ? in the password has ended it early, and then
 * host, port and database are pieces of the password. Such a URL is still tried, since a database's name may hold an @.
 */
export function seemsCutInPassword(url: string): boolean {
  return /^\w+:\/\/[^/?#]*[/?#].*@/s.test(url.replace(FREE_TEXT, ''));
}

export function describeDatabase(url: string): string {
  if (seemsCutInPassword(url)) return 'a PostgreSQL database';
  const { server, database } = targetOf(url);
  return `the PostgreSQL database "${database}" on ${server}`;
}
