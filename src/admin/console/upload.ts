import { Busboy } from '@fastify/busboy';
import type { Context } from 'koa';
import { printable } from '../../basics/printable.ts';
import { DirectoryError } from '../../directory/directory.ts';
import { readForm } from '../../pages/form.ts';

/** For the other fields and the parts' headers. */
const ENVELOPE_BYTES = 16_384;

export interface Upload {
  form: URLSearchParams;
  file?: { name: string; bytes: Buffer };
}

export function sizeInWords(bytes: number): string {
  return `${bytes / 2 ** 20} MB`;
}

export function tooLarge(maxBytes: number): string {
  return `The file is larger than ${sizeInWords(maxBytes)}. Split it, and import the parts in turn.`;
}

/** A form with one file. One that says it is too large is refused unread. */
export async function readUpload(context: Context, maxBytes: number): Promise<Upload> {
  if (!context.is('multipart/form-data')) return { form: await readForm(context) };
  const overLimit = new DirectoryError('invalid', tooLarge(maxBytes));
  if (context.request.length > maxBytes + ENVELOPE_BYTES) throw overLimit;
  try {
    return await parse(context, maxBytes, overLimit);
  } catch (error) {
    // Browsers show an answer only once they have sent everything.
    context.req.unpipe().resume();
    throw error === overLimit
      ? error
      : new DirectoryError('invalid', 'The file did not arrive whole. Try again.');
  }
}

function parse(context: Context, maxBytes: number, overLimit: Error): Promise<Upload> {
  return new Promise((resolve, reject) => {
    const upload: Upload = { form: new URLSearchParams() };
    const parser = new Busboy({
      headers: { 'content-type': context.get('Content-Type') },
      limits: { files: 1, fileSize: maxBytes, fields: 10, fieldSize: 1000 },
    });
    parser.on('field', (name, value) => upload.form.append(name, value));
    parser.on('file', (_field, stream, name) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) => chunks.push(chunk));
      stream.on('limit', () => reject(overLimit));
      stream.on('error', reject);
      stream.on('end', () => {
        if (name) upload.file = { name: printable(name, 200), bytes: Buffer.concat(chunks) };
      });
    });
    parser.on('error', reject);
    parser.on('finish', () => resolve(upload));
    context.req.on('error', reject).pipe(parser);
  });
}
