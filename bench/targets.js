/** They are set for SQLite. PostgreSQL is held to the same. */
export const TARGETS = {
  timesFloor: { login: 4, sso: 2.5, refresh: 3, userinfo: 3 },
  timesSmallDatabase: 1.2,
  pageMs: 200,
  pollP99Ms: 100,
  waitingMemoryMb: 300,
  readyMs: 1500,
  idleMemoryMb: 160,
};
