import { randomUUID } from 'node:crypto';
import pg from 'pg';
import {
  type StoreChange,
  checkFormat,
  FencedError,
  NOT_A_STORE,
  type StoreRow,
  type Store,
  STORE_FORMAT,
} from './store.js';
import type { StoreOptions } from './store.js';

/** Sent as one query, and so one transaction. The lock keeps sites that start together from racing. */
const SCHEMA = `SELECT pg_advisory_xact_lock(1112556876);
  CREATE TABLE IF NOT EXISTS bpel_partition_format AS SELECT ${STORE_FORMAT} AS format;
  CREATE TABLE IF NOT EXISTS bpel_partition_leases (
    owner text PRIMARY KEY, holder text NOT NULL, serial bigint NOT NULL, expires timestamptz NOT NULL);
  CREATE TABLE IF NOT EXISTS bpel_partition_records (
    owner text NOT NULL, kind text NOT NULL, key text COLLATE "C" NOT NULL, value text NOT NULL, expires bigint,
    PRIMARY KEY (owner, kind, key));
  CREATE INDEX IF NOT EXISTS bpel_partition_records_by_expiry ON bpel_partition_records (owner, expires)`;

/** Only the database's clock is used, so the servers' clocks need not agree. */
const LEASE_END = `clock_timestamp() + $3::float8 * interval '1 millisecond'`;

const ACQUIRE = `INSERT INTO bpel_partition_leases AS lease VALUES ($1, $2, 0, ${LEASE_END})
  ON CONFLICT (owner) DO UPDATE SET holder = excluded.holder, serial = 0, expires = excluded.expires
  WHERE lease.expires < clock_timestamp()`;

/**
 * One statement, so that a server that is paused holds no lock. It writes only if it can renew the lease, which fences
 * a former holder. The serial number fences an attempt of our own that we gave up, and that arrives after a later one.
 * And it must be the one in this statement's snapshot: a statement that has waited for a stalled attempt does not see the
 * records of that, and would fail to remove them. The last line overrides a database that commits before it has written.
 */
const COMMIT = `WITH lease AS (
    UPDATE bpel_partition_leases SET serial = $4, expires = ${LEASE_END}
    WHERE owner = $1 AND holder = $2 AND serial < $4
      AND serial = (SELECT serial FROM bpel_partition_leases WHERE owner = $1)
    RETURNING owner
  ), changes AS (
    SELECT owner, given.* FROM lease, unnest($5::text[], $6::text[], $7::text[], $8::bigint[]) AS given (kind, key, value, expires)
  ), removed AS (
    DELETE FROM bpel_partition_records AS old USING changes
    WHERE changes.value IS NULL AND (old.owner, old.kind, old.key) = (changes.owner, changes.kind, changes.key COLLATE "C")
  ), written AS (
    INSERT INTO bpel_partition_records SELECT * FROM changes WHERE value IS NOT NULL
    ON CONFLICT (owner, kind, key) DO UPDATE SET value = excluded.value, expires = excluded.expires
  ) SELECT CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END
    FROM lease`;

const STILL_HOLDS = 'SELECT FROM bpel_partition_leases WHERE owner = $1 AND holder = $2 AND serial < $3';
const FORMAT = 'SELECT format FROM bpel_partition_format';
/** The database must use UTF8. In another encoding, one character that it lacks would fail every later commit. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

const PRUNE = `DELETE FROM bpel_partition_records WHERE expires < $2 AND ctid = ANY (ARRAY(
  SELECT ctid FROM bpel_partition_records WHERE owner = $1 AND expires < $2 LIMIT $3 FOR UPDATE SKIP LOCKED))`;

const CONNECT_WITHIN = 5000;
const ANSWER_WITHIN = 10_000;
const LOAD_WITHIN = 600_000;

export async function open(connectionString: string, { owner, lease }: StoreOptions): Promise<Store> {
  const pool = new pg.Pool({
    connectionString,
    max: 4,
    keepAlive: true,
    application_name: 'bpel-partition',
    connectionTimeoutMillis: CONNECT_WITHIN,
    query_timeout: ANSWER_WITHIN,
  });
  // An idle connection that breaks is replaced, and the next query tells whether the database is there.
  pool.on('error', () => {});
  try {
    const sql = `SELECT to_regclass('bpel_partition_format') AS found, current_setting('server_encoding') AS encoding`;
    const [{ found, encoding }] = (await pool.query(sql)).rows;
    if (!ENCODINGS.includes(encoding)) throw new Error(`its encoding is ${encoding}, and must be UTF8`);
    if (!found && owner === undefined) throw new Error(NOT_A_STORE);
    if (!found) await pool.query(SCHEMA);
    checkFormat((await pool.query(FORMAT)).rows[0]?.format);
    return new PostgresStore(pool, lease, owner);
  } catch (error) {
    await pool.end();
    throw error;
  }
}

class PostgresStore implements Store {
  /** Identifies this holder of the lease. It is new each time that the lease is taken. */
  private holder?: string;
  private serial = 0;

  constructor(
    private readonly pool: pg.Pool,
    readonly lease: number,
    private readonly owner?: string,
  ) {}

  async acquire(): Promise<boolean> {
    // A later release may have been the primary since this one started.
    checkFormat((await this.pool.query(FORMAT)).rows[0]?.format);
    const holder = randomUUID();
    const { rowCount } = await this.pool.query(ACQUIRE, [this.owner, holder, this.lease]);
    if (rowCount) this.holder = holder;
    return Boolean(rowCount);
  }

  async load(): Promise<StoreRow[]> {
    const text = `SELECT owner, kind, key, value FROM bpel_partition_records
      WHERE expires IS NULL AND owner = coalesce($1, owner)`;
    const query = { text, values: [this.owner], query_timeout: LOAD_WITHIN };
    return (await this.pool.query<StoreRow>(query)).rows;
  }

  async read(kind: string, key: string): Promise<string | undefined> {
    const sql = 'SELECT value FROM bpel_partition_records WHERE owner = $1 AND kind = $2 AND key = $3';
    return (await this.pool.query<Pick<StoreRow, 'value'>>(sql, [this.owner, kind, key])).rows[0]?.value;
  }

  async commit(changes: readonly StoreChange[]): Promise<void> {
    const columns = (['kind', 'key', 'value', 'expires'] as const).map((name) => changes.map((each) => each[name]));
    const { pool, owner, holder, lease } = this;
    const serial = ++this.serial;
    while (!(await pool.query(COMMIT, [owner, holder, lease, serial, ...columns])).rowCount)
      if (!(await pool.query(STILL_HOLDS, [owner, holder, serial])).rowCount) throw new FencedError();
  }

  async prune(now: number, most: number): Promise<number> {
    return (await this.pool.query(PRUNE, [this.owner, now, most])).rowCount ?? 0;
  }

  async close(): Promise<void> {
    const release = `UPDATE bpel_partition_leases SET holder = '', expires = '-infinity' WHERE owner = $1 AND holder = $2`;
    try {
      if (this.holder) await this.pool.query(release, [this.owner, this.holder]);
    } finally {
      await this.pool.end();
    }
  }
}
