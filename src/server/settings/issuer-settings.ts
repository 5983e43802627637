import { z } from 'zod';
import { isSafeWebUrl } from '../../directory/urls.ts';
import { checked, required, wholeNumber } from './setting-fields.ts';

export const issuerSettings = z.object({
  ISSUER: required("this provider's public URL, like https://login.example.com").transform(
    checked(parseIssuer),
  ),
});

/** Where the server is reached. Apart from its other settings, so that the health check need not load the server. */
export const addressSettings = issuerSettings.extend({
  HOST: z.string().default('127.0.0.1'),
  PORT: wholeNumber(0, 65_535, 3000),
});

/** Applications compare the issuer letter by letter, so it has one spelling: without a trailing slash. */
export function parseIssuer(text: string): string {
  const url = /^https?:\/\//i.test(text) && URL.parse(text);
  if (!url) throw new Error('must be a URL like https://login.example.com');
  if (!isSafeWebUrl(url)) throw new Error('must use https, unless it is on localhost');
  if (/[?#@]/.test(text)) throw new Error('may have a path, but no query, fragment or user name');
  const path = url.pathname.replace(/\/+$/, '');
  if (!/^(?:\/[\w.~-]+)*$/.test(path))
    throw new Error('may have only letters, digits and . _ ~ - in its path');
  return `${url.origin}${path}`;
}
