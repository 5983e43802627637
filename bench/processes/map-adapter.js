const idsByUid = new Map();

/** oidc-provider's own memory adapter keeps about 1,000 records, and would forget sign-ins during a run. */
export class MapAdapter {
  #records = new Map();

  async upsert(id, payload) {
    this.#records.set(id, payload);
    if (payload.kind === 'Session') idsByUid.set(payload.uid, id);
  }

  async find(id) {
    return this.#records.get(id);
  }

  async findByUid(uid) {
    return this.#records.get(idsByUid.get(uid));
  }

  async consume(id) {
    this.#records.get(id).consumed = Math.floor(Date.now() / 1000);
  }

  async destroy(id) {
    this.#records.delete(id);
  }
}
