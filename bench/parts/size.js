const USER_TABLES = /^(?:user|memberships)/;
const KEPT_TABLES = /^(?:audit|evidence)/;

function bytesOf(sizes, tables = /./) {
  return sizes.filter(({ name }) => tables.test(name)).reduce((sum, { bytes }) => sum + Number(bytes), 0);
}

/** With indexes and one group membership. */
export async function bytesPerUser(database) {
  return bytesOf(await database.sizes(), USER_TABLES) / database.users;
}

/** Gives a function that says how much each login since then has added: for good, and until it expires. */
export async function watchGrowth(database) {
  const before = await database.sizes();
  return async () => {
    const after = await database.sizes();
    const [{ logins }] = await database.rows('SELECT count(*) AS logins FROM evidence');
    const growth = (tables) => (bytesOf(after, tables) - bytesOf(before, tables)) / Number(logins);
    return { keptBytes: growth(KEPT_TABLES), expiringBytes: growth() - growth(KEPT_TABLES) };
  };
}
