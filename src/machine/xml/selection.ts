import type { DataType, Expression } from '../../bpel/ast.js';
import { aliasOf, partsOf } from '../../bpel/lookup.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import { element, textOf, type XmlElement } from '../../xml/tree.js';
import type { EvaluationContext } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { Cursor, type ValueOrigin } from './cursor.js';
import { bindingsOf } from './functions.js';
import type { SharedEvaluationData } from './shared-data.js';
import { builtInBase, scalarOf } from './simple-types.js';
import type { XmlValue } from './value.js';
import { isNodeSet, type XPathValue } from './xpath/values.js';

/** The variables that an evaluation reads. A message that is being correlated offers the same interface. */
export type Variables = Pick<EvaluationContext<XmlValue>, 'instanceId' | 'typeOf' | 'read' | 'peek'>;

/** One evaluation of a from, a to or an expression. Within it a node is always the same cursor. */
export class Selection {
  private readonly roots: Cursor[] = [];

  constructor(
    readonly shared: SharedEvaluationData,
    readonly variables: Variables,
    /** The target of a copy. It is a node whatever its type, and an empty one if it is unset. */
    private readonly written?: ValueOrigin,
  ) {}

  evaluate(expression: Expression, contextNode?: Cursor): XPathValue {
    return this.shared.compiled(expression).evaluate(bindingsOf(this, expression), contextNode);
  }

  /** Undefined where the definition of the message is missing. */
  typeOf({ variable, part }: ValueOrigin): DataType | undefined {
    const type = this.variables.typeOf(variable);
    if (!type) throw new RaisedFault('subLanguageExecutionFault', `no variable "${variable}" is in scope`);
    const parts = partsOf(this.shared.project.definitions, type);
    if (type.kind !== 'message' && part === undefined) return type;
    if (type.kind === 'message' && part !== undefined && !parts) return undefined;
    const found = parts?.find(({ name }) => name === part);
    if (found) return found.type;
    const reason = part === undefined ? `$${variable} is a message: name a part` : `$${variable} has no part ${part}`;
    throw new RaisedFault('selectionFailure', reason);
  }

  baseOf(origin: ValueOrigin): string | undefined {
    return builtInBase(this.shared.project.definitions, this.typeOf(origin));
  }

  /** As an XPath variable: a string, number or boolean if its type is simple, and otherwise a node. */
  valueOfVariable(origin: ValueOrigin): XPathValue {
    const base = this.baseOf(origin);
    if (base === undefined || this.isWritten(origin)) return [this.root(origin)];
    return scalarOf(base, textOf(this.variables.read(origin.variable, origin.part)));
  }

  /** A simple value keeps its spelling here. */
  select(origin: ValueOrigin, query?: Expression): XPathValue {
    if (query) return this.query(origin, query);
    const isText = this.baseOf(origin) !== undefined && !this.isWritten(origin);
    return isText ? textOf(this.variables.read(origin.variable, origin.part)) : [this.root(origin)];
  }

  /** Where a variable keeps a property. */
  locate(variable: string, property: QName): ValueOrigin & { readonly query?: Expression } {
    const type = this.variables.typeOf(variable);
    const alias = type && aliasOf(this.shared.project.definitions, property, type);
    if (!alias) throw new RaisedFault('selectionFailure', `no alias gives ${property} for ${type?.name ?? variable}`);
    return { variable, part: alias.part, query: alias.query };
  }

  root(origin: ValueOrigin): Cursor {
    const known = this.roots.find(({ up }) => isSame(up?.origin, origin));
    if (known) return known;
    const { variable, part } = origin;
    const type = this.typeOf(origin);
    const value = this.isWritten(origin) ? this.variables.peek(variable, part) : this.variables.read(variable, part);
    const root = Cursor.at(asElement(value ?? '', type, part ?? variable), { variable, part }, this.roots.length);
    this.roots.push(root);
    return root;
  }

  /**
   * Before 2.0, and in property aliases since, tools disagree on whether an absolute path names the value's own element
   * first. Either will do.
   */
  private query(origin: ValueOrigin, query: Expression): XPathValue {
    const root = this.root(origin);
    const found = this.evaluate(query, root);
    if (!isNodeSet(found) || found.length > 0 || !query.text.trimStart().startsWith('/')) return found;
    const { process, definitions } = this.shared.project;
    if (process.dialect === '2.0' && !definitions.aliases.some((alias) => alias.query === query)) return found;
    return this.evaluate(query, Cursor.within(root.element!, root.document.origin, root.document.index));
  }

  private isWritten(origin: ValueOrigin): boolean {
    return isSame(this.written, origin);
  }
}

const isSame = (a: ValueOrigin | undefined, b: ValueOrigin): boolean => a?.variable === b.variable && a.part === b.part;

/** A value that is declared by type has no name of its own, and goes by that of its part or variable. */
export function asElement(value: XmlValue, type: DataType | undefined, holder: string): XmlElement {
  const [namespace, local] = type?.kind === 'element' ? [namespaceOf(type.name), localOf(type.name)] : ['', holder];
  if (typeof value === 'string') return element(namespace, local, {}, value ? [value] : []);
  if (type?.kind !== 'type' || (value.local === local && !value.namespace)) return value;
  const { prefix, ...rest } = value;
  return { ...rest, namespace, local };
}

/** The one node that a from or a to must select. */
export function onlyNode(nodes: XPathValue, what: string): Cursor {
  if (isNodeSet(nodes) && nodes.length === 1) return nodes[0]!;
  const found = isNodeSet(nodes) ? `${nodes.length} nodes` : `a ${typeof nodes}`;
  throw new RaisedFault('selectionFailure', `${what} selects ${found}, and must select one node`);
}
