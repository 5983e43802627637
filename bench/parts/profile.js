import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';

/** Runs `work`. If there is a folder, the provider profiles itself for just that long. */
export async function profiled(provider, folder, name, work) {
  if (!folder) return work();
  mkdirSync(folder, { recursive: true });
  await provider.ask('startProfile');
  const result = await work();
  await provider.ask('saveProfile', resolve(folder, `${name}.cpuprofile`));
  return result;
}
