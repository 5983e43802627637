import { extname } from 'node:path';
import { z } from 'zod';
import type { Brand } from '../../pages/brand.ts';
import { checked, readSettingFile } from './setting-fields.ts';

const MAX_LOGO_BYTES = 512 * 1024;

export const brandSettings = z.object({
  BRAND_NAME: z.string().max(60, 'must have at most 60 characters').optional(),
  BRAND_LOGO: z.string().transform(checked(readLogo)).optional(),
  BRAND_COLOR: z
    .string()
    .regex(/^#?(?:[\da-f]{3}){1,2}$/i, 'must be a colour like 14366b')
    .transform((text) => text.replace('#', '').replace(/^(.)(.)(.)$/, '$1$1$2$2$3$3'))
    .optional(),
  HELP_URL: z
    .url({ protocol: /^(?:https?|mailto|tel)$/, error: 'must be an https:, mailto: or tel: address' })
    .optional(),
});

export function brandOf(settings: z.output<typeof brandSettings>): Brand {
  return {
    name: settings.BRAND_NAME,
    logo: settings.BRAND_LOGO,
    colour: settings.BRAND_COLOR,
    helpUrl: settings.HELP_URL,
  };
}

function readLogo(path: string): Brand['logo'] {
  const extension = extname(path).toLowerCase();
  if (!/^\.(?:svg|png|jpe?g|webp)$/.test(extension))
    throw new Error('must name an SVG, PNG, JPEG or WebP file');
  const body = readSettingFile(path);
  if (body.length > MAX_LOGO_BYTES) throw new Error(`names ${path}, which is larger than 512 kB`);
  return { file: `logo${extension}`, body };
}
