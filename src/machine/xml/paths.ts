import type { XPath } from '../../bpel/xpath/syntax.js';
import { isNCName } from '../../xml/names.js';
import { type Namespaces, namespaceOf, localOf, qname, resolveQName } from '../../xml/qname.js';

/** A path of names alone, which says what nodes to make where they are missing. */
export interface SimplePath {
  /** Where it starts. Without one, at the context node, or at its document if it is absolute. */
  readonly variable?: string;
  readonly absolute: boolean;
  readonly steps: readonly NameStep[];
}

export interface NameStep {
  readonly isAttribute: boolean;
  /** Undefined for `*`. */
  readonly name?: { readonly namespace: string; readonly local: string };
  readonly position?: number;
}

export function simplePath(tree: XPath, namespaces: Namespaces): SimplePath | undefined {
  const absolute = tree.kind === 'path' && tree.absolute;
  const all = tree.kind === 'path' ? tree.steps : [tree];
  const variable = !absolute && all[0]?.kind === 'variable' && !all[0].name.includes(':') ? all[0].name : undefined;
  const steps = all.slice(variable === undefined ? 0 : 1).map((step) => nameStep(step, namespaces));
  return steps.every((step) => step !== undefined) ? { variable, absolute, steps } : undefined;
}

function nameStep(tree: XPath, namespaces: Namespaces): NameStep | undefined {
  if (tree.kind === 'filter') {
    const [predicate, second] = tree.predicates;
    const step = tree.base.kind === 'step' ? nameStep(tree.base, namespaces) : undefined;
    return step && predicate?.kind === 'number' && !second ? { ...step, position: predicate.value } : undefined;
  }
  if (tree.kind !== 'step' || (tree.axis !== 'child' && tree.axis !== 'attribute')) return undefined;
  const isAttribute = tree.axis === 'attribute';
  if (tree.test === '*') return { isAttribute };
  if (!tree.test.split(':').every(isNCName)) return undefined;
  const name = tree.test.includes(':') ? resolveQName(tree.test, namespaces) : qname('', tree.test);
  return name && { isAttribute, name: { namespace: namespaceOf(name), local: localOf(name) } };
}
