/** The operator's look. */
export interface Brand {
  name?: string;
  logo?: { file: string; body: Buffer };
  /** Six hexadecimal digits. */
  colour?: string;
  helpUrl?: string;
}

type Rgb = number[];

const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];
/** The hardest background for text in each scheme of base.css. */
const BACKGROUNDS = { light: [240, 240, 244], dark: [38, 32, 44] };
/** WCAG's least for text. */
const MIN_CONTRAST = 4.5;

/** What the brand adds to the files in public/. */
export function brandFiles({ logo, colour }: Brand): Record<string, Buffer> {
  return {
    ...(logo && { [logo.file]: logo.body }),
    ...(colour && { 'brand.css': Buffer.from(styleSheet(colour)) }),
  };
}

/** Whatever the colour, text stays readable: links get darker or lighter as far as they must. */
function styleSheet(hex: string): string {
  const colour = [...Buffer.from(hex, 'hex')];
  const variables = (accent: Rgb, link: Rgb): string => {
    const onAccent = contrast(accent, WHITE) >= contrast(accent, BLACK) ? WHITE : BLACK;
    const hover = mix(accent, onAccent === WHITE ? BLACK : WHITE, 0.12);
    return `:root { --accent: ${css(accent)}; --accent-hover: ${css(hover)}; --on-accent: ${css(onAccent)}; --link: ${css(link)}; }`;
  };
  const onDark = readableOn(BACKGROUNDS.dark, colour, WHITE);
  const light = variables(colour, readableOn(BACKGROUNDS.light, colour, BLACK));
  return `${light}\n@media (prefers-color-scheme: dark) { ${variables(onDark, onDark)} }\n`;
}

function readableOn(background: Rgb, colour: Rgb, towards: Rgb): Rgb {
  const shades = Array.from({ length: 21 }, (_, step) => mix(colour, towards, step / 20));
  return shades.find((shade) => contrast(shade, background) >= MIN_CONTRAST) ?? towards;
}

function mix(colour: Rgb, other: Rgb, share: number): Rgb {
  return colour.map((value, index) => Math.round(value + ((other[index] ?? 0) - value) * share));
}

function contrast(first: Rgb, second: Rgb): number {
  const [one, other] = [luminance(first) + 0.05, luminance(second) + 0.05];
  return Math.max(one / other, other / one);
}

function luminance(colour: Rgb): number {
  const [red = 0, green = 0, blue = 0] = colour
    .map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function css(colour: Rgb): string {
  return `#${Buffer.from(colour).toString('hex')}`;
}
