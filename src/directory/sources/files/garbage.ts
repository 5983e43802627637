import { setFlagsFromString } from 'node:v8';

const LARGE_FILE_BYTES = 2 ** 20;
const EARLY = '--heap-growing-percent=10 --semi-space-growth-factor=1';
const USUAL = '--heap-growing-percent=0 --semi-space-growth-factor=2';

let running = 0;

/** Left alone, V8 lets garbage grow to several times what is in use. Collecting early costs time, so it ends with the work. */
export async function collectingEarly<Result>(
  file: Uint8Array,
  work: () => Promise<Result>,
): Promise<Result> {
  if (file.length < LARGE_FILE_BYTES) return work();
  if (running++ === 0) setFlagsFromString(EARLY);
  try {
    return await work();
  } finally {
    if (--running === 0) setFlagsFromString(USUAL);
  }
}
