export const METRICS_TOKEN = 'a token for the metrics';

/** The value of one of our series, such as `pool_size`. `address` is where the instance listens. */
export async function metric(address, series) {
  const answer = await fetch(`${address}/metrics`, { headers: { authorization: `Bearer ${METRICS_TOKEN}` } });
  const line = (await answer.text()).split('\n').find((text) => text.startsWith(`mobileid_oidc_${series} `));
  return line && Number(line.split(' ').at(-1));
}
