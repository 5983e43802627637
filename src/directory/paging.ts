import { z } from 'zod';
import type { Store } from '../store/store.ts';
import { DirectoryError } from './directory.ts';

export const MAX_PAGE_SIZE = 500;

export const pageQuery = z.strictObject({
  cursor: z.string().max(4000).optional().describe("The previous page's `nextCursor`"),
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(50),
});

export interface Page<Item> {
  items: Item[];
  /** Null on the last page. */
  nextCursor: string | null;
}

/** `found` was asked for one more than `limit`. The cursor is sealed, since it may hold a name and travels in URLs. */
export function pageOf<Item>(
  store: Store,
  found: Item[],
  limit: number,
  positionOf: (item: Item) => unknown,
): Page<Item> {
  const last = found.length > limit ? found[limit - 1] : undefined;
  const sealed = last && store.vault.records.seal(JSON.stringify(positionOf(last)), 'cursor');
  return {
    items: found.slice(0, limit),
    nextCursor: sealed ? Buffer.from(sealed, 'base64').toString('base64url') : null,
  };
}

export function positionIn<Position>(
  store: Store,
  cursor: string | undefined,
  shape: z.ZodType<Position>,
): Position | undefined {
  try {
    return cursor ? shape.parse(JSON.parse(store.vault.records.open(cursor, 'cursor'))) : undefined;
  } catch {
    throw new DirectoryError('invalid', 'The cursor is not one that this list gave out.');
  }
}

/** Every item of every page. */
export async function* everything<Item>(
  read: (page: { cursor?: string; limit: number }) => Promise<Page<Item>>,
): AsyncGenerator<Item> {
  let cursor: string | undefined;
  do {
    const page = await read({ cursor, limit: MAX_PAGE_SIZE });
    yield* page.items;
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
}
