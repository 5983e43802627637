/** Each is an upper bound. Beside these, every login must finish. */
export const TARGETS = {
  timesFloor: {
    sqlite: { login: 6, sso: 2.3, refresh: 2.5, userinfo: 3 },
    postgresql: { login: 8 },
  },
  timesSmallDatabase: 1.2,
  pageMs: 200,
  searchMs: 50,
  rushMemoryMb: 300,
  pollCores: 0.1,
  bystanderP99Ms: 250,
  goesOnMs: 200,
  toldP99Ms: 1000,
  readyMs: 1500,
  idleMemoryMb: 160,
};
