import { z } from 'zod';

const identifier = z.string().regex(/^[a-z_][a-z\d_]*$/);

/** A backup's first frame. */
export const manifest = z.object({
  createdAt: z.iso.datetime(),
  migrations: z.array(z.string()),
  tables: z.array(z.object({ name: identifier, columns: z.array(identifier), lastId: z.int() })),
});

/** Every other frame. */
export const batch = z.object({
  table: identifier,
  rows: z.array(z.array(z.union([z.string(), z.number(), z.null()]))),
});

export type Manifest = z.output<typeof manifest>;

export interface BackupSummary {
  createdAt: string;
  /** How many, by table. */
  rows: Record<string, number>;
}
