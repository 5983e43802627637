import type { Call, CallTimes } from '../../login/phone/call-times.ts';
import type { MobileIdClient } from '../../mobileid/client.ts';

/** The same client, which notes how long each call takes. */
export function timedClient(client: MobileIdClient, times: CallTimes): MobileIdClient {
  async function timed<Answer>(call: Call, ask: () => Promise<Answer>): Promise<Answer> {
    const started = performance.now();
    const answer = await ask();
    times.note(call, performance.now() - started);
    return answer;
  }
  const calls: Partial<MobileIdClient> = {
    requestSignature: (request) =>
      timed(request.mode === 'sync' ? 'signature_sync' : 'signature', () => client.requestSignature(request)),
    queryStatus: (query) => timed('status', () => client.queryStatus(query)),
    sendReceipt: (request) => timed('receipt', () => client.sendReceipt(request)),
    queryProfile: (query) => timed('profile', () => client.queryProfile(query)),
    heartbeat: (options) => timed('heartbeat', () => client.heartbeat(options)),
  };
  return new Proxy(client, {
    get: (_client, name): unknown => Reflect.get(name in calls ? calls : client, name),
  });
}
