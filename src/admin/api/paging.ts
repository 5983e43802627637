import { z } from 'zod';
import { type Directory, parseInput } from '../../directory/directory.ts';
import { type Page, pageOf, pageQuery, positionIn } from '../../directory/paging.ts';
import { named } from './answers.ts';

export function pageSchema<Item>(name: string, item: z.ZodType<Item>): z.ZodType<Page<Item>> {
  const nextCursor = z.string().nullable().describe('Null on the last page');
  return named(name, z.object({ items: z.array(item), nextCursor }));
}

export function publishPage<Item, Published>(
  page: Page<Item>,
  publish: (item: Item) => Published,
): Page<Published> {
  return { ...page, items: page.items.map(publish) };
}

/** Pages a list that is short enough to be read whole, in the order of the unique text under `key`. */
export function pageFrom<Key extends string, Item extends Record<Key, string>>(
  { store }: Directory,
  all: Item[],
  key: Key,
  query: z.input<typeof pageQuery>,
): Page<Item> {
  const { cursor, limit } = parseInput(pageQuery, query);
  const after = positionIn(store, cursor, z.tuple([z.literal(key), z.string()]))?.[1] ?? '';
  const rest = all
    .filter((item) => item[key] > after)
    .toSorted((one, other) => (one[key] < other[key] ? -1 : 1));
  return pageOf(store, rest, limit, (item) => [key, item[key]]);
}
