import { closeSync, existsSync, openSync, realpathSync, statSync } from 'node:fs';
import Database from 'libsql';
import { type StoreChange, checkFormat, NOT_A_STORE, type StoreRow, type Store, STORE_FORMAT } from './store.js';
import type { StoreOptions } from './store.js';

const IN_MEMORY = ':memory:';
/** Marks the file as ours, in its header. */
const APPLICATION_ID = 0x4250454c;

const SCHEMA = `BEGIN IMMEDIATE;
  CREATE TABLE store.records (
    owner TEXT NOT NULL, kind TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, expires INTEGER,
    PRIMARY KEY (owner, kind, key));
  CREATE INDEX store.records_by_expiry ON records (expires);
  PRAGMA store.application_id = ${APPLICATION_ID};
  PRAGMA store.user_version = ${STORE_FORMAT};
  COMMIT`;

export async function open(location: string, { owner }: StoreOptions): Promise<Store> {
  // The records hold users' messages, so only the owner may read a new file.
  // One that exists is opened only by SQLite: closing any other descriptor of it would drop this process's locks.
  if (location !== IN_MEMORY && owner !== undefined && !existsSync(location)) closeSync(openSync(location, 'a', 0o600));
  const path = location === IN_MEMORY ? undefined : realpathSync(location);
  const lock = path && owner !== undefined ? lockBeside(path) : undefined;
  let database: Database.Database | undefined;
  try {
    database = attach(path ?? IN_MEMORY);
    setUp(database, owner);
    return new SqliteStore(database, owner, path, lock);
  } catch (error) {
    if (database) detach(database);
    unlock(lock);
    throw error;
  }
}

/**
 * The library keeps a closed connection's own file open until each of its statements has been garbage-collected. So
 * the store is attached to a connection that has no file, and detaching it closes its files at once.
 */
function attach(path: string): Database.Database {
  const database = new Database(IN_MEMORY, { timeout: 1000 });
  database.prepare('ATTACH ? AS store').run([path]);
  return database;
}

function detach(database: Database.Database): void {
  database.exec(`${database.inTransaction ? 'ROLLBACK;' : ''} DETACH store`);
  database.close();
}

/** Takes the store's lock. The operating system frees it when the process dies, so a restart waits for no lease. */
function lockBeside(path: string): Database.Database {
  const lock = new Database(`${path}-lock`, { timeout: 1000 });
  try {
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    lock.close();
    throw (error as { code?: string }).code === 'SQLITE_BUSY' ? new Error('another server is using it') : error;
  }
}

function unlock(lock?: Database.Database): void {
  lock?.exec('COMMIT');
  lock?.close();
}

function setUp(database: Database.Database, owner: string | undefined): void {
  const first = (sql: string, ...values: string[]): unknown =>
    (database.prepare(sql).raw().all(values) as unknown[][])[0]?.[0];
  const isOurs = first('PRAGMA store.application_id') === APPLICATION_ID;
  if (isOurs) checkFormat(first('PRAGMA store.user_version'));
  else if (owner === undefined || first('SELECT count(*) FROM store.sqlite_schema') !== 0) throw new Error(NOT_A_STORE);
  if (owner === undefined) return;
  database.exec('PRAGMA store.journal_mode = WAL; PRAGMA store.synchronous = FULL');
  if (!isOurs) database.exec(SCHEMA);
  const other = first('SELECT owner FROM records WHERE expires IS NULL AND owner <> ? LIMIT 1', owner);
  if (other !== undefined) throw new Error(`it holds the work of ${String(other)}, and this server is ${owner}`);
}

class SqliteStore implements Store {
  readonly lease = Infinity;
  private readonly statements = new Map<string, Database.Statement>();
  private readonly inode?: number;

  constructor(
    private readonly database: Database.Database,
    private readonly owner?: string,
    private readonly path?: string,
    private readonly lock?: Database.Database,
  ) {
    this.inode = path === undefined ? undefined : statSync(path).ino;
  }

  acquire = async (): Promise<boolean> => true;

  async load(): Promise<StoreRow[]> {
    return this.prepared('SELECT owner, kind, key, value FROM records WHERE expires IS NULL').all([]) as StoreRow[];
  }

  async read(kind: string, key: string): Promise<string | undefined> {
    const select = this.prepared('SELECT value FROM records WHERE owner = ? AND kind = ? AND key = ?');
    return (select.get([this.owner, kind, key]) as Pick<StoreRow, 'value'> | undefined)?.value;
  }

  async commit(changes: readonly StoreChange[]): Promise<void> {
    const { database, owner, path } = this;
    // Writes to a file that has been deleted succeed, and are lost.
    if (path !== undefined && statSync(path, { throwIfNoEntry: false })?.ino !== this.inode)
      throw new Error('its file has been removed or replaced');
    try {
      const put = this.prepared('INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)');
      const remove = this.prepared('DELETE FROM records WHERE owner = ? AND kind = ? AND key = ?');
      database.exec('BEGIN IMMEDIATE');
      for (const { kind, key, value, expires = null } of changes)
        if (value === undefined) remove.run([owner, kind, key]);
        else put.run([owner, kind, key, value, expires]);
      database.exec('COMMIT');
    } catch (error) {
      if (database.inTransaction) database.exec('ROLLBACK');
      this.statements.clear();
      throw error;
    }
  }

  async prune(now: number, most: number): Promise<number> {
    const sql = 'DELETE FROM records WHERE rowid IN (SELECT rowid FROM records WHERE expires < ? LIMIT ?)';
    return this.database.prepare(sql).run([now, most]).changes;
  }

  async close(): Promise<void> {
    try {
      // After the checkpoint, the database file alone is a complete copy of the store.
      if (this.lock) this.database.exec('PRAGMA store.wal_checkpoint(TRUNCATE)');
    } finally {
      detach(this.database);
      unlock(this.lock);
    }
  }

  private prepared(sql: string): Database.Statement {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }
}
