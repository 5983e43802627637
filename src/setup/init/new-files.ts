import { closeSync, fsyncSync, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../basics/system-error.ts';

export interface NewFile {
  path: string;
  content: string;
  /** Readable by its owner only, from the start. */
  secret?: boolean;
}

/** Writes all of them or none, and never over anything that exists. */
export function createFiles(files: readonly NewFile[]): void {
  const created: string[] = [];
  for (const { path, content, secret } of files) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      const descriptor = openSync(path, 'wx', secret ? 0o600 : 0o644);
      created.push(path);
      try {
        writeFileSync(descriptor, content);
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
    } catch (cause) {
      for (const written of created) rmSync(written, { force: true });
      throw new Error(`Cannot create ${path}: ${messageOf(cause)}`, { cause });
    }
  }
}
