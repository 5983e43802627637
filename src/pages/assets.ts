import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { Middleware } from 'koa';

const FOLDER = new URL('../../public/', import.meta.url);

/** The files directly in public/, held in memory. A URL changes with the content, so browsers may keep it for good. */
export class Assets {
  readonly #basePath: string;
  readonly #files = new Map<string, { body: Buffer; version: string }>();

  constructor(basePath: string, more: Record<string, Buffer>) {
    this.#basePath = basePath;
    const entries = readdirSync(FOLDER, { withFileTypes: true }).filter((entry) => entry.isFile());
    const own = Object.fromEntries(entries.map(({ name }) => [name, readFileSync(new URL(name, FOLDER))]));
    for (const [name, body] of Object.entries({ ...own, ...more })) {
      const version = createHash('sha256').update(body).digest('hex').slice(0, 12);
      this.#files.set(`/assets/${name}`, { body, version });
    }
  }

  url(name: string): string {
    return `${this.#basePath}/assets/${name}?v=${this.#files.get(`/assets/${name}`)?.version}`;
  }

  middleware(): Middleware {
    return async (context, next) => {
      const file = this.#files.get(context.path);
      if (!file || (context.method !== 'GET' && context.method !== 'HEAD')) {
        await next();
        return;
      }
      const current = context.query['v'] === file.version;
      context.set('Cache-Control', current ? 'public, max-age=31536000, immutable' : 'no-cache');
      context.type = extname(context.path);
      context.body = file.body;
    };
  }
}
