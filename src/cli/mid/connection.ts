import type { MobileIdClient } from '../../mobileid/client.ts';
import { connectMobileId, type MobileIdSettings } from '../../server/settings/mobileid-settings.ts';

/** Closes the connection afterwards, which would otherwise keep the command from ending. */
export async function withMobileId<T>(
  settings: MobileIdSettings,
  use: (client: MobileIdClient) => Promise<T>,
): Promise<T> {
  const client = connectMobileId(settings);
  try {
    return await use(client);
  } finally {
    await client.close();
  }
}
