import type { Context } from 'koa';
import type { z } from 'zod';
import { type ConsoleParts, consoleUrl } from './parts.ts';

type CookieName = 'session' | 'browser' | 'notice';

/** The console's cookies. Each is sealed, so the browser can neither read nor write what it carries for us. */
export class Cookies {
  readonly #parts: ConsoleParts;
  readonly #context: Context;

  constructor(parts: ConsoleParts, context: Context) {
    this.#parts = parts;
    this.#context = context;
  }

  read<Value>(name: CookieName, shape: z.ZodType<Value>): Value | undefined {
    const sealed = this.#context.cookies.get(this.#fullName(name));
    try {
      return sealed ? shape.parse(JSON.parse(this.#parts.store.vault.records.open(sealed, name))) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Without a lifetime, it ends with the browser. */
  write(name: CookieName, value: unknown, lifetimeMs?: number): void {
    this.#set(name, this.#parts.store.vault.records.seal(JSON.stringify(value), name), lifetimeMs);
  }

  clear(name: CookieName): void {
    this.#set(name, null);
  }

  #set(name: CookieName, value: string | null, maxAge?: number): void {
    const { cookies, secure } = this.#context;
    const path = consoleUrl(this.#parts);
    cookies.set(this.#fullName(name), value, {
      path,
      maxAge,
      secure,
      httpOnly: true,
      sameSite: 'lax',
      overwrite: true,
    });
  }

  #fullName(name: CookieName): string {
    return `${this.#context.secure ? '__Secure-' : ''}mid_console_${name}`;
  }
}
