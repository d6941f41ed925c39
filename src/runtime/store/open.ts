import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import { causeOf, DamagedRecordError, StoreFormatError, type Store, STORE_FORMAT, type StoreOptions } from './store.js';

const POSTGRES = /^postgres(ql)?:\/\//i;

/** The location for messages, without anything that could be a password. */
export const storeName = (location: string): string =>
  location.includes('://') ? location.replace(/\/\/.*@/s, '//').replace(/\?.*/s, '') : location;

export function unusableStore(store: string, error: unknown): Diagnostic {
  if (error instanceof StoreFormatError)
    return diagnostic('other-store-format', { store, found: error.found, known: String(STORE_FORMAT) });
  if (error instanceof DamagedRecordError)
    return diagnostic('damaged-record', { store, kind: error.kind, key: error.key, cause: error.message });
  return diagnostic('cannot-open-store', { store, cause: causeOf(error) });
}

export const storeFailure = (location: string, error: unknown): Result<never> => ({
  diagnostics: [unusableStore(storeName(location), error)],
});

/** Loads only the driver that is needed. */
export async function openStore(location: string, options: StoreOptions): Promise<Result<Store>> {
  const isPostgres = POSTGRES.test(location);
  if (!isPostgres && (location === '' || location.includes('://'))) {
    const expected = 'the path of an SQLite file, :memory: or a postgres:// URL';
    return { diagnostics: [diagnostic('invalid-option', { name: 'The store', value: storeName(location), expected })] };
  }
  try {
    const { open } = await (isPostgres ? import('./postgres.js') : import('./sqlite.js'));
    return { value: await open(location, options), diagnostics: [] };
  } catch (error) {
    return storeFailure(location, error);
  }
}
