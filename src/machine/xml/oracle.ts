import type { From, To } from '../../bpel/ast.js';
import { localOf, namespaceOf, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, isElement, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { EvaluationContext } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { XSI_NS } from '../../xml/names.js';
import { type Copier, originOf, valueAt } from './copy.js';
import type { Cursor } from './cursor.js';
import { isRoot, normalised, replaced, spliced, withText } from './edits.js';
import { onlyNode } from './selection.js';
import { cached } from './shared-data.js';
import type { XmlValue } from './value.js';
import { asString, isNodeSet } from './xpath/values.js';

export const ORACLE_OPERATIONS = ['append', 'insertBefore', 'insertAfter', 'copyList', 'remove', 'rename'];

/** Oracle's steps of an assign, which add, remove and rename nodes where a copy can only replace one. */
export class OracleAssign {
  private readonly specOf = cached(readSpec);

  constructor(private readonly copier: Copier) {}

  run(operation: XmlElement, context: EvaluationContext<XmlValue>): void {
    const spec = (...names: string[]): From => {
      const child = childElements(operation).find(({ local }) => names.includes(local));
      return child ? this.specOf(child) : { kind: 'empty' };
    };
    const sources = (): XmlValue[] => {
      const found = this.copier.from(spec('from'), context);
      return isNodeSet(found) ? found.map(valueAt) : [asString(found)];
    };
    const targets = this.copier.to(spec('to', 'target') as To, context);
    const [first] = isNodeSet(targets) ? targets : [];
    if (!first || !isNodeSet(targets)) {
      if (operation.local === 'remove') return;
      throw new RaisedFault('selectionFailure', `the target of ${operation.local} selects no node`);
    }
    this.copier.store(context, originOf(first), edited(operation, targets, sources));
  }
}

function edited(operation: XmlElement, targets: readonly Cursor[], sources: () => XmlValue[]): XmlElement {
  if (operation.local === 'append' || operation.local === 'rename') {
    const at = onlyNode(targets, `the target of ${operation.local}`);
    if (!at.element) throw new RaisedFault('selectionFailure', `the target of ${operation.local} is not an element`);
    if (operation.local === 'rename') return replaced(at, renamed(at.element, operation));
    return replaced(at, { ...at.element, children: normalised([...at.element.children, ...sources()]) });
  }
  const [first, last] = [targets[0]!, targets.at(-1)!];
  if (operation.local === 'remove' && targets.length === 1 && !first.element) return withText(first, undefined);
  if (targets.some((each) => !each.element || isRoot(each))) {
    throw new RaisedFault('selectionFailure', `the targets of ${operation.local} must be elements inside a variable`);
  }
  if (operation.local === 'insertBefore') return spliced(first, [...sources(), first.element!]);
  if (operation.local === 'insertAfter') return spliced(last, [last.element!, ...sources()]);
  return replacedAll(targets, operation.local === 'remove' ? [] : sources());
}

/** Drops every target, and puts `nodes` where the first one was. */
function replacedAll(targets: readonly Cursor[], nodes: readonly XmlValue[]): XmlElement {
  const dropped = new Set(targets);
  const holders = new Set<Cursor>();
  let root = targets[0]!;
  for (const target of targets) for (root = target; !isRoot(root); root = root.up!) holders.add(root.up!);
  const rebuild = (at: Cursor): XmlElement => {
    const children = at.element!.children.flatMap((child, index): readonly XmlNode[] => {
      const cursor = at.childAt(index)!;
      if (dropped.has(cursor)) return cursor === targets[0] ? nodes : [];
      return [holders.has(cursor) ? rebuild(cursor) : child];
    });
    return { ...at.element!, children: normalised(children) };
  };
  return rebuild(root);
}

function renamed(target: XmlElement, operation: XmlElement): XmlElement {
  const { namespaces = {} } = operation;
  const [written, type] = [attribute(operation, 'elementTo'), attribute(operation, 'typeCastTo')];
  const name = written === undefined ? undefined : resolveQName(written, namespaces);
  const { prefix, ...unprefixed } = target;
  const result = name ? { ...unprefixed, namespace: namespaceOf(name), local: localOf(name) } : target;
  if (type === undefined) return result;
  const others = target.attributes.filter(({ namespace, local }) => namespace !== XSI_NS || local !== 'type');
  const attributes = [...others, { namespace: XSI_NS, local: 'type', prefix: 'xsi', value: type }];
  return { ...result, attributes, namespaces: { ...target.namespaces, ...namespaces } };
}

/** Oracle's from, to and target take the forms of both dialects. */
function readSpec(spec: XmlElement): From {
  const { namespaces = {} } = spec;
  const variable = attribute(spec, 'variable');
  if (variable) {
    const [child] = childElements(spec, undefined, 'query');
    const text = (child ? textOf(child) : attribute(spec, 'query'))?.trim();
    const query = text ? { text, namespaces: child?.namespaces ?? namespaces } : undefined;
    return { kind: 'variable', variable, part: attribute(spec, 'part') || undefined, query };
  }
  const [literal] = childElements(spec, undefined, 'literal');
  const text = attribute(spec, 'expression') ?? (spec.children.some(isElement) ? undefined : textOf(spec));
  if (text === undefined) return { kind: 'literal', content: (literal ?? spec).children };
  return { kind: 'expression', expression: { text, namespaces } };
}
