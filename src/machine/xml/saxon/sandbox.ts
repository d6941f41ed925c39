import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { createContext, Script } from 'node:vm';

interface Library {
  getPlatform(): { readFile(location: unknown): string };
  readonly XPath: { evaluate(expression: string, context: null, options: { params: object }): unknown };
}

/** Evaluates XPath 3.1 over strings. `files` is all that it can read. */
export type Saxon = (
  expression: string,
  variables: Record<string, string>,
  files: ReadonlyMap<string, string>,
) => string;

/** The Node modules that Saxon may load. With others it could reach the disk or the network. */
const HARMLESS = new Set(['path', 'stream', 'string_decoder', 'url', 'util']);

let loaded: Promise<Saxon> | undefined;

export const loadSaxon = (): Promise<Saxon> => (loaded ??= load());

/**
 * Saxon runs in its own context, because it sets globals, and because a message can choose what `document()` asks for.
 */
async function load(): Promise<Saxon> {
  const require = createRequire(import.meta.url);
  const code = await readFile(require.resolve('saxon-js'), 'utf8');
  const ignore = (): void => {};
  const realm = createContext({
    module: { exports: {} },
    require: (name: string): unknown => (HARMLESS.has(name) ? require(name) : {}),
    console: { log: ignore, warn: ignore, error: ignore },
    process: { cwd: () => '/', env: {}, version: process.version, versions: process.versions },
    URL,
    Buffer,
  });
  new Script('globalThis.global = globalThis; globalThis.exports = module.exports').runInContext(realm);
  new Script(code).runInContext(realm);
  const library = realm.module.exports as Library;
  return (expression, params, files) => {
    library.getPlatform().readFile = (location) => {
      const text = files.get(String(location));
      if (text === undefined) throw new Error('a stylesheet can read no file but those that it includes or imports');
      return text;
    };
    return String(library.XPath.evaluate(expression, null, { params }));
  };
}
