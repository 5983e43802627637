import { below, formOf } from './visitor.js';

export const asksForNumber = (page) => page.html?.includes('name="msisdn"') ?? false;
export const allow = (visitor, page) =>
  visitor.open(below(page, 'consent'), { form: formOf(page.html).form });

export function press(visitor, page, fields) {
  const { action, form } = formOf(page.html);
  return visitor.open(new URL(action, page.url), { form: { ...form, ...fields } });
}

/** The links of an ended page: `retry`, `home` and `device`. */
export function waysOn({ html, url }) {
  const links = html.matchAll(/href="([^"]*)" data-way="(\w+)"/g);
  return Object.fromEntries(
    Array.from(links, ([, href, way]) => [way, new URL(href.replaceAll('&amp;', '&'), url).href]),
  );
}

/** Types the number, and gives a function that confirms on the phone and follows the page. */
export async function ring(stack, visitor, form, number) {
  const wait = await visitor.submit(form, number);
  const phone = await stack.ringing(number, wait);
  return () => {
    phone.approve();
    return visitor.outcome(wait);
  };
}

/** Gives a function that lets minutes pass. Unlike `stack.clock`, it moves oidc-provider's time and the cookies' too. */
export function usePassingTime() {
  const { now } = Date;
  let offset = 0;
  beforeAll(() => {
    Date.now = () => now() + offset;
  });
  afterAll(() => {
    Date.now = now;
  });
  return (minutes) => (offset += minutes * 60_000);
}
