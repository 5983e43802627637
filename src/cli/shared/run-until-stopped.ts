/** Keeps a service running until SIGINT or SIGTERM, then closes it. A second signal ends the process at once. */
export async function runUntilStopped(service: { close(): Promise<void> }): Promise<void> {
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
  await service.close();
}
