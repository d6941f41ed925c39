import type { Namespaces } from '../../xml/qname.js';
import { attribute, childElements, textOf, type XmlAttribute, type XmlElement } from '../../xml/tree.js';
import type { Expression, Extensions, Node } from '../ast.js';
import { isJavaImport, isAnnotation, ORACLE_NS } from '../vendors.js';
import { targetOf } from '../xpath/facts.js';
import { type EffectRecorder, variablesIn } from './recorder.js';

/** Vendors' attributes and children of a standard element. */
export function recordExtensions({ extensions }: Node, recorder: EffectRecorder): void {
  if (extensions) record(extensions, recorder);
}

function record({ attributes, elements, namespaces, ofChildren = {} }: Extensions, recorder: EffectRecorder): void {
  for (const each of attributes) recordAttribute(each, namespaces, recorder);
  for (const each of elements) recordChild(each, recorder);
  for (const each of Object.values(ofChildren)) record(each, recorder);
}

function recordAttribute(
  { namespace, local, value }: XmlAttribute,
  namespaces: Namespaces,
  recorder: EffectRecorder,
): void {
  if (local === 'skipCondition' || local.startsWith('entity.')) {
    // A skipped activity writes nothing, and an entity variable lives in a database.
    if (local === 'skipCondition') recorder.evaluate({ text: value, namespaces });
    recorder.effects.unknown = true;
  } else if (/variables?$/i.test(local)) {
    for (const name of value.split(/[\s,]+/)) {
      recorder.read(name);
      if (!/^(input|from)/.test(local)) recorder.write(name, false);
    }
  } else if (namespace === ORACLE_NS && /^(for|until|repeatEvery|conversationId)$/.test(local))
    recorder.evaluate({ text: value, namespaces });
  else if (!/label|name|doc|descr/i.test(local)) for (const name of variablesIn(value)) recorder.read(name);
}

/** Whether a `from` or `to` selects something beside a variable's value, as ODE's `header` and OpenESB's `nmProperty` do. */
export const selectsMetadata = ({ extensions }: Node): boolean =>
  extensions?.attributes.some(({ namespace, local }) => !namespace || /header|property/i.test(local)) ?? false;

/** Oracle's children that carry message properties, by whether they are sent or received. */
const SENT = /^(inputProperty|toProperties)$/;
const RECEIVED = /^(property|outputProperty|fromProperties)$/;

function recordChild(element: XmlElement, recorder: EffectRecorder): void {
  const { namespace, local } = element;
  // OpenESB's trace logs the values of its `from`s.
  if (local === 'trace')
    for (const entry of childElements(element)) for (const from of childElements(entry)) recordSource(from, recorder);
  if (isAnnotation(element) || isJavaImport(element)) return;
  if (namespace === ORACLE_NS && (SENT.test(local) || RECEIVED.test(local))) {
    for (const each of local.endsWith('Properties') ? childElements(element) : [element]) {
      // On a reply, `property` is sent.
      if (SENT.test(local) || local === 'property') recordSource(each, recorder);
      if (RECEIVED.test(local) && (attribute(each, 'variable') ?? expressionIn(each))) recordTarget(each, recorder);
    }
  } else if (namespace === ORACLE_NS && /^(for|until|repeatEvery)$/.test(local)) recordSource(element, recorder);
  else recordUnknown(element, recorder);
}

/**
 * Records embedded code or an unknown element as having unknown effects, along with the variables that it visibly
 * names.
 */
export function recordUnknown(element: XmlElement, recorder: EffectRecorder): void {
  recorder.effects.unknown = true;
  const pending = [element];
  for (const each of pending) {
    recorder.partnerLink('partnerLinksRead', attribute(each, 'partnerLink'));
    if (each.local === 'to') recorder.partnerLink('partnerLinksWritten', attribute(each, 'partnerLink'));
    for (const child of childElements(each)) pending.push(child);
  }
}

/** By Oracle's operation, the child that names what it changes. */
const ORACLE_OPERATIONS = new Map([
  ...['append', 'insertBefore', 'insertAfter', 'copyList'].map((name) => [name, 'to'] as const),
  ...['remove', 'rename'].map((name) => [name, 'target'] as const),
]);

export function recordOperation(element: XmlElement, recorder: EffectRecorder): void {
  const changed = element.namespace === ORACLE_NS ? ORACLE_OPERATIONS.get(element.local) : undefined;
  const children = childElements(element).filter((child) => !isAnnotation(child));
  if (!changed || !children.some(({ local }) => local === changed)) return recordUnknown(element, recorder);
  for (const child of children) {
    if (child.local === 'from') recordSource(child, recorder);
    else if (child.local === changed) recordTarget(child, recorder);
    else recordUnknown(child, recorder);
  }
}

function expressionIn(element: XmlElement): Expression | undefined {
  const own = element.children.filter((child) => typeof child === 'string').join('');
  const text = (attribute(element, 'expression') ?? own).trim();
  return text ? { text, namespaces: element.namespaces ?? {} } : undefined;
}

/** Records the query of a `from` or `to` in either dialect's form, and returns its variable. */
function variableIn(element: XmlElement, recorder: EffectRecorder): { variable: string; part?: string } | undefined {
  const [child] = childElements(element, undefined, 'query');
  const text = child ? textOf(child) : attribute(element, 'query');
  const variable = attribute(element, 'variable');
  if (variable && text?.trim()) recorder.evaluate({ text, namespaces: (child ?? element).namespaces ?? {} });
  return variable ? { variable, part: attribute(element, 'part') || undefined } : undefined;
}

function recordSource(element: XmlElement, recorder: EffectRecorder): void {
  recorder.read(variableIn(element, recorder));
  recorder.evaluate(expressionIn(element));
  recorder.partnerLink('partnerLinksRead', attribute(element, 'partnerLink'));
}

function recordTarget(element: XmlElement, recorder: EffectRecorder): void {
  const expression = expressionIn(element);
  const selected = expression && targetOf(expression, recorder.dialect);
  const target = variableIn(element, recorder) ?? selected;
  if (selected) recorder.facts(selected.facts);
  if (target) recorder.write(target, false);
  else recorder.effects.unknown = true;
}
