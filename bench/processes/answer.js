/** The child's side of `ask`. The channel keeps no process alive, and none outlives the benchmark. */
export function answer(answers) {
  process.on('message', async ({ id, question, values }) => {
    process.send({ id, result: await answers[question](...values) });
  });
  process.on('disconnect', () => process.exit(1));
  process.channel.unref();
}
