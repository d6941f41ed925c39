import { createRequire } from 'node:module';
import type * as Json from 'jsonc-parser';
import type * as Yaml from 'yaml';

export type DataPath = readonly PropertyKey[];

export interface ParsedData {
  readonly data?: unknown;
  readonly mistakes: readonly { readonly cause: string; readonly offset: number }[];
  /** Where the last key of a path is written, or else the nearest one above it. */
  offsetOf(path: DataPath): number;
}

/** Each parser is loaded only for a file in its language. */
const load = (name: string): unknown => createRequire(import.meta.url)(name);

export function parseJson(text: string): ParsedData {
  const json = load('jsonc-parser') as typeof Json;
  const errors: Json.ParseError[] = [];
  const tree = json.parseTree(text, errors, { disallowComments: true });
  // Later errors are usually consequences of the first.
  const mistakes = errors.slice(0, 1).map(({ error, offset }) => ({
    cause: json
      .printParseErrorCode(error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase(),
    offset,
  }));
  const findRepeats = ({ type, children = [] }: Json.Node): void => {
    const keys = new Set<string>();
    for (const key of type === 'object' ? children.map((property) => property.children![0]!) : [])
      if (keys.size === keys.add(key.value).size)
        mistakes.push({ cause: `the key "${key.value}" is given twice`, offset: key.offset });
    children.forEach(findRepeats);
  };
  if (tree && mistakes.length === 0) findRepeats(tree);
  const offsetOf = (path: DataPath): number => {
    const node = tree && json.findNodeAtLocation(tree, path as Json.JSONPath);
    if (!node) return path.length > 0 ? offsetOf(path.slice(0, -1)) : 0;
    return (node.parent?.type === 'property' ? node.parent : node).offset;
  };
  return { data: mistakes.length === 0 ? JSON.parse(text) : undefined, mistakes, offsetOf };
}

export function parseYaml(text: string): ParsedData {
  const yaml = load('yaml') as typeof Yaml;
  const document = yaml.parseDocument(text, { prettyErrors: false, stringKeys: true, merge: true, logLevel: 'error' });
  const mistakes = [...document.errors, ...document.warnings].slice(0, 1).map(({ message, pos }) => ({
    cause: message.replace(/^[A-Z](?=[a-z ])/, (c) => c.toLowerCase()),
    offset: pos[0],
  }));
  const offsetOf = (path: DataPath): number => {
    if (path.length === 0) return document.contents?.range[0] ?? 0;
    const parent = document.getIn(path.slice(0, -1), true);
    const node = yaml.isMap(parent)
      ? parent.items.find(({ key }) => yaml.isScalar(key) && key.value === path.at(-1))?.key
      : yaml.isSeq(parent) && parent.items[Number(path.at(-1))];
    return (yaml.isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(path.slice(0, -1));
  };
  try {
    return { data: mistakes.length === 0 ? (document.toJS() ?? {}) : undefined, mistakes, offsetOf };
  } catch (error) {
    // An alias with no anchor, or aliases that multiply beyond the library's limit.
    return { mistakes: [{ cause: (error as Error).message, offset: 0 }], offsetOf };
  }
}
