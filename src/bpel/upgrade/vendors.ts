import { attribute, childElements, element, isElement, textOf, type XmlElement } from '../../xml/tree.js';
import type { Activity, ExtensionActivity, ExtensionOperation, Extensions, From } from '../ast.js';
import { BPEL_NS } from '../namespaces.js';
import { ORACLE_NS } from '../vendors.js';
import type { UpgradeContext } from './context.js';
import { upgradeExpression } from './expressions.js';

const namesVariable = (local: string): boolean => /variable$/i.test(local);

/** The vendors' attributes and children of a standard element, with the names that variables have here. */
export function upgradeExtensions({ extensions }: Activity, context: UpgradeContext): Extensions | undefined {
  if (!extensions) return undefined;
  const attributes = extensions.attributes
    // These two attributes apply only to the earlier dialect.
    .filter(({ namespace, local }) => local !== (namespace ? 'schemaLocation' : 'enableInstanceCompensation'))
    .map((each) => {
      if (namesVariable(each.local)) return { ...each, value: context.nameOf(each.value) };
      if (each.local !== 'skipCondition') return each;
      const condition = { text: each.value, namespaces: extensions.namespaces };
      return { ...each, value: upgradeExpression(condition, context).expression.text };
    });
  return { ...extensions, attributes, elements: extensions.elements.map((each) => renamed(each, context)) };
}

const renamed = (node: XmlElement, context: UpgradeContext): XmlElement => ({
  ...node,
  attributes: node.attributes.map((each) =>
    namesVariable(each.local) ? { ...each, value: context.nameOf(each.value) } : each,
  ),
  children: node.children.map((child) => (isElement(child) ? renamed(child, context) : child)),
});

/** `documentation` is the one standard element that is kept as XML, and it can stand on any node. */
export function withDocumentationMoved<T>(node: T): T {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map(withDocumentationMoved) as T;
  if ('kind' in node && node.kind === 'element' && 'local' in node) {
    const { local, namespace, prefix, namespaces, ...rest } = node as unknown as XmlElement;
    const isOld = local === 'documentation' && Object.values(BPEL_NS).includes(namespace);
    return isOld ? ({ ...rest, local, namespace: BPEL_NS['2.0'] } as T) : node;
  }
  const isShared = (key: string) => key === 'namespaces' || key === 'span' || key === 'content';
  return Object.fromEntries(
    Object.entries(node).map(([key, each]) => [key, isShared(key) ? each : withDocumentationMoved(each)]),
  ) as T;
}

const holdsOldBpel = (node: XmlElement): boolean =>
  node.namespace === BPEL_NS['1.1'] || node.namespace === BPEL_NS.draft || childElements(node).some(holdsOldBpel);

export function upgradeExtension(activity: ExtensionActivity, context: UpgradeContext): Activity {
  context.upgrade.extensionNamespaces.add(activity.element.namespace);
  return keptAsWritten(activity, context);
}

function keptAsWritten<T extends ExtensionActivity | ExtensionOperation>(node: T, context: UpgradeContext): T {
  if (holdsOldBpel(node.element)) {
    const details = { what: `<${node.element.local}>`, cause: "only its vendor's engine knows what it means" };
    context.upgrade.report('not-upgraded', details, node.span);
  }
  return { ...node, element: renamed(node.element, context), wrapped: true };
}

/** Oracle's `from`, `to` and `target` change their form as the standard's do. */
export function upgradeOperation(
  operation: ExtensionOperation,
  context: UpgradeContext,
  upgradeSpec: (spec: From) => From,
): ExtensionOperation {
  const { element: step } = operation;
  context.upgrade.extensionNamespaces.add(step.namespace);
  if (step.namespace !== ORACLE_NS) return keptAsWritten(operation, context);
  const children = step.children.map((child) => {
    const spec = isElement(child) && /^(from|to|target)$/.test(child.local) ? readSpec(child) : undefined;
    return spec ? withSpec(child as XmlElement, upgradeSpec(spec)) : child;
  });
  return { ...operation, element: { ...step, children }, wrapped: true };
}

function readSpec(spec: XmlElement): From | undefined {
  const { namespaces = {}, span } = spec;
  const expressionOf = (text?: string) => (text?.trim() ? { text: text.trim(), namespaces, span } : undefined);
  const variable = attribute(spec, 'variable');
  const [child] = childElements(spec);
  if (variable) {
    const query = expressionOf(child?.local === 'query' ? textOf(child) : attribute(spec, 'query'));
    return { kind: 'variable', variable, part: attribute(spec, 'part') || undefined, query };
  }
  const expression = expressionOf(attribute(spec, 'expression') ?? (child ? undefined : textOf(spec)));
  return expression && { kind: 'expression', expression };
}

function withSpec(written: XmlElement, spec: From): XmlElement {
  const attributes = written.attributes.flatMap((each) => {
    if (each.local === 'query' || each.local === 'expression') return [];
    return each.local === 'variable' && spec.kind === 'variable' ? { ...each, value: spec.variable } : each;
  });
  const expression = spec.kind === 'expression' ? spec.expression : spec.kind === 'variable' ? spec.query : undefined;
  if (!expression) return { ...written, attributes, children: [] };
  const { text, namespaces } = expression;
  const query = { ...element(ORACLE_NS, 'query', {}, [text]), prefix: written.prefix, namespaces };
  return { ...written, attributes, namespaces, children: [spec.kind === 'variable' ? query : text] };
}
