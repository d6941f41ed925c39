import type { Dialect } from '../bpel/ast.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { CheckedPartition } from './partition.js';

/** Other kinds may be replaced by generated code. */
const KEPT_KINDS = /^(invoke|receive|reply|assign|throw|wait)$/;

/** Checks a partition's name, dialect and activities against its manifest entry. */
export function checkEntry(
  { entry, project: { process }, activities }: CheckedPartition,
  dialect: Dialect,
): Diagnostic[] {
  const present = new Set(activities.map(({ kind, name }) => `${kind} ${name}`));
  // A receive that may have to be stopped is written as a pick.
  for (const { kind, name } of activities) if (kind === 'pick') present.add(`receive ${name}`);
  return [
    ...(process.name === entry.name ? [] : [`is named ${process.name}`]),
    ...(process.dialect === dialect ? [] : [`is in the ${process.dialect} dialect`]),
    ...entry.activities
      .filter(({ kind, name }) => name !== undefined && KEPT_KINDS.test(kind) && !present.has(`${kind} ${name}`))
      .map(({ kind, name }) => `lacks the ${kind} ${name}`),
  ].map((cause) => diagnostic('partition-differs', { partition: entry.name, cause }, process.scope.span));
}
