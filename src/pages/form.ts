import { bodyParser } from '@koa/bodyparser';
import type { Context } from 'koa';

/** Read as text, so that a field named `a[b][c]` is just a name and never a nested object. */
const readBody = bodyParser({
  enableTypes: ['text'],
  extendTypes: { text: ['application/x-www-form-urlencoded'] },
  textLimit: '32kb',
});

/** The posted form's fields. A larger body is refused with 413. */
export async function readForm(context: Context): Promise<URLSearchParams> {
  await readBody(context, () => Promise.resolve());
  const { body } = context.request;
  return new URLSearchParams(typeof body === 'string' ? body : '');
}
