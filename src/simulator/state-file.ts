import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import type { z } from 'zod';

export const OWNER_ONLY = 0o600;
export const WORLD_READABLE = 0o644;

/** Gives undefined for a file that was never written. */
export function readStateFile<State>(path: string, schema: z.ZodType<State>): State | undefined {
  if (!existsSync(path)) return undefined;
  const text = readFileSync(path, 'utf8');
  try {
    return schema.parse(JSON.parse(text));
  } catch (cause) {
    throw new Error(`${path} is damaged. Delete it, and the simulator makes a new one.`, { cause });
  }
}

/** Replaces the file in one step, so that a crash or a reader never meets half of it. */
export function writeStateFile(path: string, content: string, mode: number): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, content, { mode });
  renameSync(draft, path);
}
