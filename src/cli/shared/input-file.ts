import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { messageOf } from '../../basics/system-error.ts';
import { UsageError } from './exit.ts';

/** Reads one byte more than `maxBytes` at most, which is enough for the caller to refuse the file. */
export function readInputFile(path: string, maxBytes: number): Promise<Buffer> {
  return buffer(createReadStream(path, { end: maxBytes })).catch((error: unknown) => {
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}`);
  });
}
