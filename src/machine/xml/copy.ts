import type { Copy, Expression, From, LiteralSpec, To, VariableSpec } from '../../bpel/ast.js';
import { SERVICE_REF_NS, topologyNamespace } from '../../bpel/namespaces.js';
import { targetOf } from '../../bpel/xpath/facts.js';
import { XSI_NS } from '../../xml/names.js';
import { type Namespaces, namespaceOf, qname } from '../../xml/qname.js';
import { attribute, childElements, element, isElement, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { EvaluationContext } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { substitutionChain } from '../../bpel/substitution.js';
import { isPlainlyNamed, withFormRecorded, withFormRestored } from './carried-values.js';
import { COMMENT, Cursor, NAMESPACE, type ValueOrigin } from './cursor.js';
import { detached, isRoot, replaced, withText } from './edits.js';
import { endpointAddress, endpointReference } from './endpoints.js';
import { expectsPathsMade, withPath } from './missing-path.js';
import { asElement, onlyNode, Selection } from './selection.js';
import { cached, type SharedEvaluationData } from './shared-data.js';
import type { XmlValue } from './value.js';
import { asBoolean, asString, isNodeSet, type XPathValue } from './xpath/values.js';

/** The standard's rules for what a from and a to select, and for what replaces what. */
export class Copier {
  private readonly literalOf = cached(literalValue);
  private readonly targetOf = cached((expression: Expression) => targetOf(expression));

  private readonly createsPaths: boolean;
  /** How the namespace of a topology's messages begins. */
  private readonly protocolNamespaces: string;

  constructor(readonly shared: SharedEvaluationData) {
    this.createsPaths = expectsPathsMade(shared.project.process.namespaces);
    this.protocolNamespaces = topologyNamespace(shared.project.process.targetNamespace, '');
  }

  copy(copy: Copy, context: EvaluationContext<XmlValue>): void {
    this.copyByStandard(copy, context);
    const { from, to } = copy;
    if (from.kind !== 'variable' || to.kind !== 'variable' || !from.query === !to.query) return;
    const [message, whole] = from.query ? [from, to] : [to, from];
    const field = this.protocolField(message, context);
    if (field === undefined) return;
    const [body, value] = [context.read(message.variable, message.part), context.read(whole.variable, whole.part)];
    if (typeof body === 'string') return;
    const selection = new Selection(this.shared, context);
    const type = selection.typeOf(whole);
    if (message === to) {
      const recorded = withFormRecorded(body, field, { value, type, isSimple: selection.baseOf(whole) !== undefined });
      if (recorded !== body) context.write(to.variable, to.part, recorded);
      return;
    }
    const form = attribute(body, field);
    if (form === undefined && (typeof value === 'string' || isPlainlyNamed(value, type))) return;
    const copied = asElement(value, type, to.part ?? to.variable);
    context.write(to.variable, to.part, withFormRestored(copied, type, form ?? ''));
  }

  /** The field that the spec selects, if its variable holds a message between partitions. */
  private protocolField({ variable, query }: VariableSpec, context: EvaluationContext<XmlValue>): string | undefined {
    const type = context.typeOf(variable);
    if (type?.kind !== 'message' || !namespaceOf(type.name).startsWith(this.protocolNamespaces)) return undefined;
    return /^(?:\/[^/]+\/)?([^/*]+)$/.exec(query?.text.trim() ?? '')?.[1];
  }

  private copyByStandard(copy: Copy, context: EvaluationContext<XmlValue>): void {
    const found = this.from(copy.from, context);
    if (copy.ignoreMissingFromData && isNodeSet(found) && found.length === 0) return;
    const source = isNodeSet(found) ? valueAt(onlyNode(found, described('from', copy.from))) : asString(found);
    if (copy.to.kind === 'partnerLink') return assignEndpoint(context, copy.to.partnerLink, source);
    const target = onlyNode(this.to(copy.to, context, this.createsPaths), described('to', copy.to));
    const origin = originOf(target);
    if (copy.from.kind === 'partnerLink' && isServiceRef(target.element) && !isServiceRef(source))
      return this.store(context, origin, replaced(target, { ...target.element!, children: [asReference(source)] }));
    const selection = new Selection(this.shared, context);
    const type = selection.typeOf(origin);
    const isText = !target.element || selection.baseOf(origin) !== undefined;
    if (copy.keepSrcElementName && (isText || typeof source === 'string')) {
      throw new RaisedFault('mismatchedAssignmentFailure', 'keepSrcElementName needs an element on both sides');
    }
    if (!target.element) return this.store(context, origin, withText(target, contentOf(source)));
    if (isText || typeof source === 'string') {
      const prefixes = copy.from.kind === 'literal' ? copy.from.namespaces : undefined;
      return this.store(context, origin, replaced(target, withContent(target.element, contentOf(source), prefixes)));
    }
    if (copy.keepSrcElementName && isRoot(target) && type?.kind === 'element') {
      const name = qname(source.namespace, source.local);
      if (!substitutionChain(this.shared.project.definitions, name).includes(type.name)) {
        throw new RaisedFault('mismatchedAssignmentFailure', `${name} cannot stand for ${type.name}`);
      }
    }
    // A part whose definition is missing has no name to keep.
    const keepsName = copy.keepSrcElementName || (!type && isRoot(target) && !target.element.namespace);
    this.store(context, origin, replaced(target, keepsName ? source : namedAs(target.element, source)));
  }

  from(from: From, context: EvaluationContext<XmlValue>): XPathValue {
    if (from.kind === 'literal') {
      const value = this.literalOf(from);
      return typeof value === 'string' ? value : [Cursor.at(value)];
    }
    if (from.kind !== 'partnerLink') return select(new Selection(this.shared, context), from);
    const { partnerLink: name, endpointReference: role = 'partnerRole' } = from;
    const assigned = role === 'partnerRole' ? context.endpoint(name) : undefined;
    if (assigned !== undefined) return typeof assigned === 'string' ? assigned : [Cursor.at(assigned)];
    const address = this.shared.addressOf(context.partnerLink(name), role, context.instanceId);
    if (address === undefined) throw new RaisedFault('uninitializedPartnerRole', `${role} of ${name} has no address`);
    return [Cursor.at(endpointReference(this.shared.project.process.dialect, address))];
  }

  to(to: To, context: EvaluationContext<XmlValue>, createsPath = false): XPathValue {
    const place = to.kind === 'expression' ? this.targetOf(to.expression) : 'variable' in to ? to : undefined;
    const property = place && 'property' in place ? place.property : undefined;
    const written = place && property ? new Selection(this.shared, context).locate(place.variable, property) : place;
    const selection = new Selection(this.shared, context, written);
    const found = select(selection, to);
    const query = to.kind === 'expression' ? to.expression : to.kind === 'variable' ? to.query : undefined;
    if (!createsPath || !written || !query || asBoolean(found)) return found;
    const { path } = this.shared.compiled(query);
    const grown = path && withPath(selection.root(written).element!, path);
    if (grown) this.store(context, written, grown);
    return this.to(to, context);
  }

  /** Makes `root` the value of the variable or part. */
  store(context: EvaluationContext<XmlValue>, origin: ValueOrigin, root: XmlElement): void {
    const isText = new Selection(this.shared, context).baseOf(origin) !== undefined;
    context.write(origin.variable, origin.part, isText ? textOf(root) : root);
  }
}

const isServiceRef = (value: XmlValue | undefined): boolean =>
  typeof value === 'object' && value.namespace === SERVICE_REF_NS && value.local === 'service-ref';

/** What a partner link was given may be a bare reference or a URL, and a `service-ref` holds a reference. */
const asReference = (endpoint: XmlValue): XmlElement =>
  typeof endpoint === 'object' && /^(EndpointReference|address)$/.test(endpoint.local)
    ? endpoint
    : childElements(endpointReference('2.0', endpointAddress(endpoint) ?? ''))[0]!;

/** An assign may have many copies, so a fault says which one failed. */
function described(role: 'from' | 'to', spec: From): string {
  // In the words of a correlation, for which a relay's copy stands in.
  if (spec.kind === 'property') return `the alias of ${spec.property}`;
  const path = spec.kind === 'expression' ? spec.expression : spec.kind === 'variable' ? spec.query : undefined;
  return path ? `the ${role} ${path.text.trim()}` : `the ${role}`;
}

function select(selection: Selection, spec: To): XPathValue {
  if (spec.kind === 'expression') return selection.evaluate(spec.expression);
  if (spec.kind === 'variable') return selection.select(spec, spec.query);
  if (spec.kind !== 'property') throw new RaisedFault('selectionFailure', 'a from or a to names no data');
  const place = selection.locate(spec.variable, spec.property);
  return selection.select(place, place.query);
}

export function originOf(target: Cursor): ValueOrigin {
  const { origin } = target.document;
  if (!origin || target.nodeType === COMMENT || target.nodeType === NAMESPACE || target.element?.local === '') {
    throw new RaisedFault('selectionFailure', 'the to must select an element, an attribute or text in a variable');
  }
  return origin;
}

export function valueAt(node: Cursor): XmlValue {
  if (node.nodeType === COMMENT) throw new RaisedFault('selectionFailure', 'the from selects a comment');
  if (node.element?.local === '') return valueAt(node.childAt(0)!);
  return node.element ? detached(node) : node.text;
}

/** 1.1 allows several elements, as the content of a value. */
function literalValue({ content }: LiteralSpec): XmlValue {
  const nodes = content.map(withoutSpans);
  const elements = nodes.filter(isElement);
  if (elements.length === 0) return nodes.map(textOf).join('');
  const hasText = nodes.some((node) => typeof node === 'string' && node.trim() !== '');
  return elements.length === 1 && !hasText ? elements[0]! : element('', 'literal', {}, nodes);
}

function withoutSpans(node: XmlNode): XmlNode {
  if (!isElement(node)) return node;
  const { span, ...rest } = node;
  return { ...rest, children: node.children.map(withoutSpans) };
}

/** Replace-element-properties: all of the source but its name. */
function namedAs({ namespace, local, prefix }: XmlElement, source: XmlElement): XmlElement {
  if (source.local === local && source.namespace === namespace) return source;
  const { attributes, children, namespaces } = source;
  return {
    kind: 'element',
    namespace,
    local,
    ...(prefix && { prefix }),
    attributes,
    children,
    ...(namespaces && { namespaces }),
  };
}

function contentOf(source: XmlValue): string {
  if (typeof source !== 'string' && /^\s*(true|1)\s*$/.test(attribute(source, 'nil', XSI_NS) ?? '')) {
    throw new RaisedFault('selectionFailure', `${source.local} is nil, so it has no text`);
  }
  return textOf(source);
}

/** Replace-content: the attributes stay, but an element with content is no longer nil. */
const withContent = (target: XmlElement, text: string, prefixes?: Namespaces): XmlElement => ({
  ...target,
  attributes: target.attributes.filter(({ namespace, local }) => local !== 'nil' || namespace !== XSI_NS),
  children: text ? [text] : [],
  ...(prefixes && { namespaces: { ...target.namespaces, ...prefixes } }),
});

function assignEndpoint(context: EvaluationContext<XmlValue>, partnerLink: string, source: XmlValue): void {
  if (endpointAddress(source) !== undefined) return context.assignEndpoint(partnerLink, source);
  const isReference = typeof source !== 'string' && (source.local === 'service-ref' || source.children.some(isElement));
  const reason = `what is copied to ${partnerLink} holds no WS-Addressing or SOAP address`;
  throw new RaisedFault(isReference ? 'unsupportedReference' : 'mismatchedAssignmentFailure', reason);
}
