import { isDeepStrictEqual } from 'node:util';
import type { Adapter, AdapterPayload } from 'oidc-provider';
import { type Clock, later } from '../../basics/clock.ts';
import type { NewOidcRecord, OidcRecord, OidcRecords } from '../../store/tables/oidc-records.ts';
import { Changes, consumingOf, LostRace, savingOf } from './changes.ts';
import { endFamily, familyOf, presentedOf } from './families.ts';

/** These are polled for, and the poller must be told that they have expired. */
const OUTLIVE_EXPIRY = new Set(['DeviceCode', 'BackchannelAuthenticationRequest']);
/** Also how long a used code is remembered, to notice who presents it again. */
const OUTLIVE_MS = 600_000;
/** What follows from ending one of these depends on what it held. Any other ends whatever became of it. */
const ENDED_AS_READ = new Set(['Interaction', 'Session']);

/** oidc-provider's storage for one model. It reads from the database, and writes to the current `Changes`. */
export class OidcAdapter implements Adapter {
  readonly #model: string;
  readonly #records: OidcRecords;
  readonly #clock: Clock;

  constructor(model: string, records: OidcRecords, clock: Clock) {
    this.#model = model;
    this.#records = records;
    this.#clock = clock;
  }

  /** A record that was read is only ever replaced, so that nothing which has ended meanwhile comes back. */
  async upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const changes = Changes.current();
    const read = changes.asRead(this.#model, id);
    // The library saves a sign-in at each use, mostly unchanged.
    if (read && isUnchanged(read, payload)) return;
    const record = this.#recordOf(id, payload, expiresIn);
    const { parJti } = payload;
    await changes.add(
      async ({ oidcRecords }) => {
        this.#won(id, await (read ? oidcRecords.replace(record, read.version) : oidcRecords.insert(record)));
        // Whoever finishes must still find out whether the pushed request has given its one code.
        if (!read && typeof parJti === 'string')
          await oidcRecords.keepAtLeast('PushedAuthorizationRequest', parJti, record.expiresAt);
      },
      savingOf(this.#model, id),
    );
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    return this.#noted(await this.#records.get(this.#model, id, this.#clock()));
  }

  async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    return this.#noted(await this.#records.getByAlias(this.#model, uid, this.#clock()));
  }

  findByUserCode(userCode: string): Promise<AdapterPayload | undefined> {
    return this.findByUid(userCode);
  }

  consume(id: string): Promise<void> {
    const now = this.#clock();
    const keepUntil = this.#model === 'AuthorizationCode' ? later(now, OUTLIVE_MS) : undefined;
    return Changes.current().add(
      async ({ oidcRecords }) => this.#won(id, await oidcRecords.consume(this.#model, id, now, keepUntil)),
      consumingOf(this.#model, id),
    );
  }

  destroy(id: string): Promise<void> {
    const changes = Changes.current();
    const version = ENDED_AS_READ.has(this.#model) ? changes.asRead(this.#model, id)?.version : undefined;
    return changes.add(
      async ({ oidcRecords }) => {
        const deleted = await oidcRecords.delete(this.#model, id, version);
        this.#won(id, deleted || version === undefined);
      },
      savingOf(this.#model, id),
    );
  }

  /** A code or token that is revoked or reused takes only its family with it. A sign-out presents none, and ends all. */
  revokeByGrantId(grantId: string): Promise<void> {
    const changes = Changes.current();
    const presented = presentedOf(changes, grantId);
    return presented
      ? changes.add((transaction) => endFamily(transaction, presented), `family in ${grantId}`)
      : changes.add(({ oidcRecords }) => oidcRecords.deleteOfGrant(this.#model, grantId));
  }

  #recordOf(id: string, payload: AdapterPayload, expiresIn: number): NewOidcRecord {
    const model = this.#model;
    return {
      model,
      id,
      payload,
      alias: model === 'Session' ? payload.uid : payload.userCode,
      family: familyOf(payload),
      grantId: payload.grantId,
      userId: payload.accountId,
      clientId: payload.clientId,
      expiresAt: later(this.#clock(), expiresIn * 1000 + (OUTLIVE_EXPIRY.has(model) ? OUTLIVE_MS : 0)),
    };
  }

  #noted(record: OidcRecord | undefined): AdapterPayload | undefined {
    if (!record) return undefined;
    const { payload, consumedAt } = record;
    Changes.current().noteRead({ ...record, model: this.#model, id: String(payload['jti']) });
    return consumedAt ? { ...payload, consumed: Math.floor(consumedAt.getTime() / 1000) } : payload;
  }

  #won(id: string, written: boolean): void {
    if (!written) throw new LostRace(this.#model, id);
  }
}

function isUnchanged(read: OidcRecord, payload: AdapterPayload): boolean {
  const json = JSON.stringify(payload);
  return json === read.json || isDeepStrictEqual(JSON.parse(json), JSON.parse(read.json));
}
