import type { Definitions } from '../../bpel/definitions.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { FileDifference } from './documents.js';

interface AddedDefinition {
  readonly kind: string;
  readonly name: QName;
  readonly operation?: string;
  readonly meaning: unknown;
  readonly span?: Span;
}

/** What decides the form on the wire of the messages that the build added. */
function* addedTo(site: Definitions, original: Definitions): Generator<AddedDefinition> {
  for (const [name, { parts, span }] of site.messages)
    if (!original.messages.has(name))
      yield { kind: 'message', name, meaning: parts.map((part) => [part.name, part.type]), span };
  for (const [name, { operations }] of site.portTypes)
    for (const { name: operation, input, output, faults, span } of original.portTypes.has(name) ? [] : operations)
      yield { kind: 'port type', name, operation, meaning: [input, output, faults], span };
  for (const [name, { portType, protocol, operations, span }] of site.bindings)
    for (const bound of original.bindings.has(name) ? [] : operations)
      yield { kind: 'binding', name, operation: bound.name, meaning: [portType, protocol, bound], span };
}

/** The protocol's definitions have no original to be compared with, so the sites must agree on them. */
export function* conflictingAdditions(
  sites: ReadonlyMap<string, Definitions>,
  original: Definitions,
): Generator<FileDifference> {
  const firstSeen = new Map<string, { site: string; meaning: string }>();
  for (const [site, definitions] of sites)
    for (const { kind, name, operation, span, ...added } of addedTo(definitions, original)) {
      const meaning = JSON.stringify(added.meaning);
      const first = entryOf(firstSeen, `${kind} ${name} ${operation}`, () => ({ site, meaning }));
      const what = `${operation ? `${operation} in ` : ''}the ${kind} ${localOf(name)}`;
      if (first.meaning !== meaning) yield { summary: `disagrees with site ${first.site} about ${what}`, span };
    }
}
