/** In milliseconds. Unlike `performance.now()`, it is the same in all processes of the machine. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;
