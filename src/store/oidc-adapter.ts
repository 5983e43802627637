import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import type { Clock } from '../mobileid/clock.ts';
import type { OidcRecord, OidcRecords } from './oidc-records.ts';

/** These are polled for, and the poller must be told that they have expired. */
const OUTLIVE_EXPIRY = new Set(['DeviceCode', 'BackchannelAuthenticationRequest']);
const OUTLIVE_SECONDS = 600;

/**
 * oidc-provider's storage for one model. The library reads, decides, then writes without looking at the result, so
 * wherever something may happen only once, the write here is conditional and throws when it loses.
 */
export class OidcAdapter implements Adapter {
  readonly #model: string;
  readonly #records: OidcRecords;
  readonly #clock: Clock;

  constructor(model: string, records: OidcRecords, clock: Clock) {
    this.#model = model;
    this.#records = records;
    this.#clock = clock;
  }

  async upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    // The library saves a sign-in at each use, mostly unchanged, and reading is far cheaper than writing.
    if (this.#model === 'Session' && JSON.stringify(await this.find(id)) === JSON.stringify(payload)) return;
    const seconds = expiresIn + (OUTLIVE_EXPIRY.has(this.#model) ? OUTLIVE_SECONDS : 0);
    const record = {
      model: this.#model,
      id,
      payload,
      alias: this.#model === 'Session' ? payload.uid : payload.userCode,
      grantId: payload.grantId,
      userId: payload.accountId,
      clientId: payload.clientId,
      expiresAt: new Date(this.#clock().getTime() + seconds * 1000),
    };
    if (this.#model === 'ReplayDetection') {
      if (!(await this.#records.insert(record)))
        throw new errors.InvalidRequest('this token was used before');
    } else if (this.#model === 'Interaction' && payload.result) {
      // A second tab's result must not bring back an interaction that has given its code.
      if (!(await this.#records.replacePayload(record)))
        throw new errors.SessionNotFound('interaction has ended');
    } else {
      await this.#records.save(record);
    }
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    return toPayload(await this.#records.get(this.#model, id, this.#clock()));
  }

  async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    return toPayload(await this.#records.getByAlias(this.#model, uid, this.#clock()));
  }

  findByUserCode(userCode: string): Promise<AdapterPayload | undefined> {
    return this.findByUid(userCode);
  }

  async consume(id: string): Promise<void> {
    if (await this.#records.consume(this.#model, id, this.#clock())) return;
    if (this.#model === 'PushedAuthorizationRequest')
      throw new errors.InvalidRequestUri('request_uri was already used');
    // One of two who hold it is a thief, as when the second comes later. Without the grant, no token of it works.
    const grantId = (await this.find(id))?.grantId;
    if (grantId) await this.#records.delete('Grant', grantId);
    throw new errors.InvalidGrant('already consumed');
  }

  async destroy(id: string): Promise<void> {
    const deleted = await this.#records.delete(this.#model, id);
    // Two tabs may resume one interaction together, and one confirmation must give one code.
    if (!deleted && this.#model === 'Interaction') throw new errors.SessionNotFound('interaction has ended');
  }

  revokeByGrantId(grantId: string): Promise<void> {
    return this.#records.deleteOfGrant(this.#model, grantId);
  }
}

function toPayload(record: OidcRecord | undefined): AdapterPayload | undefined {
  if (!record?.consumedAt) return record?.payload;
  return { ...record.payload, consumed: Math.floor(record.consumedAt.getTime() / 1000) };
}
