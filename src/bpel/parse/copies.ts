import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { prefixesIn } from '../../xml/names.js';
import { attribute, isElement, type XmlElement } from '../../xml/tree.js';
import type { Copy, ExtensionOperation, From, LiteralSpec, To } from '../ast.js';
import { describesParent, isAnnotation } from '../vendors.js';
import { compact, Reader } from './reader.js';

export function readOperations(assign: Reader): (Copy | ExtensionOperation)[] {
  const standard = ['copy', 'extensionAssignOperation'];
  const isStep = (child: XmlElement) =>
    assign.isStandard(child) ? standard.includes(child.local) : child.namespace !== '' && !describesParent(child);
  const steps = assign.take(isStep, standard);
  if (steps.length === 0) assign.tolerate('<assign> has no copy', 'It does nothing', 'Add a copy, or write <empty>');
  return steps.flatMap((step): (Copy | ExtensionOperation)[] => {
    const { element } = step;
    if (!assign.isStandard(element))
      return [compact({ kind: 'extensionOperation', element, wrapped: false, span: element.span })];
    if (element.local === 'copy') return [readCopyOrKeep(step)];
    const inner = step.take((child) => !step.isStandard(child));
    if (inner.length === 0) step.missing("element of a vendor's");
    const node = step.finish();
    return inner.map((each) => ({ kind: 'extensionOperation', element: each.element, wrapped: true, ...node }));
  });
}

/** Engines accept a `from` or `to` that mixes the variants, and differ in which one they take. So none is chosen here. */
function readCopyOrKeep({ element, context, comment }: Reader): Copy | ExtensionOperation {
  const diagnostics: Diagnostic[] = [];
  const reader = new Reader(element, { ...context, diagnostics }, comment);
  const copy = readCopy(reader);
  const mixed = diagnostics.find(({ code }) => code === 'mixed-copy-variants');
  if (!mixed || diagnostics.some(({ code }) => code === 'missing-element' || code === 'abstract-process')) {
    for (const each of diagnostics) context.diagnostics.push(each);
    return copy;
  }
  context.diagnostics.push(diagnostic('ambiguous-copy', { cause: mixed.message }, mixed.span));
  return compact({ kind: 'extensionOperation', element, wrapped: false, span: element.span });
}

function readCopy(copy: Reader): Copy {
  const [from, to] = ['from', 'to'].map((name) => copy.child(name) ?? void copy.missing(`<${name}>`));
  return copy.node({
    kind: 'copy',
    from: from ? readFrom(from) : { kind: 'empty' },
    to: to ? (readSpec(to) as To) : { kind: 'empty' },
    keepSrcElementName: copy.flag('keepSrcElementName'),
    ignoreMissingFromData: copy.flag('ignoreMissingFromData'),
  });
}

const SELECTORS = ['variable', 'partnerLink', 'expression'];

export function readFrom(from: Reader): From {
  const { dialect } = from.context;
  if (from.flag('opaque')) from.report('abstract-process', { name: 'A process with an opaque <from>' });
  // Before 2.0 a literal needs no wrapper. In the draft, bare text is an expression already.
  const isBare =
    SELECTORS.every((name) => !attribute(from.element, name)?.trim()) &&
    (dialect === '1.1' ||
      (dialect === 'draft' &&
        !from.text &&
        from.remaining().length > 0 &&
        !from.remaining().some((child) => from.isStandard(child))));
  if (!isBare) return readSpec(from);
  for (const name of [...SELECTORS, 'part', 'query'])
    if (from.optional(name)) from.report('superfluous-in-copy', { element: 'from', found: name });
  return from.node(readLiteral(from));
}

function readLiteral(holder: Reader): LiteralSpec {
  const elements = holder.take(() => true);
  if (elements.length > 0) {
    if (holder.context.dialect !== '1.1' && (elements.length > 1 || holder.text)) holder.report('literal-content', {});
    const content = holder.element.children.filter((child) =>
      typeof child === 'string' ? holder.text : isElement(child),
    );
    return { kind: 'literal', content };
  }
  const text = holder.element.children.filter((child) => typeof child === 'string').join('');
  const usesPrefix = prefixesIn(text).some((prefix) => Object.hasOwn(holder.namespaces, prefix));
  return compact({
    kind: 'literal',
    content: text ? [text] : [],
    namespaces: usesPrefix ? holder.namespaces : undefined,
  });
}

/** The variants of `from` and `to`, each with what else it may have. */
const VARIANTS = {
  variable: ['part', 'query'],
  property: [],
  partnerLink: ['endpointReference'],
  expression: ['expressionLanguage'],
  literal: [],
} as const satisfies Record<string, readonly string[]>;

function readSpec(spec: Reader): From {
  const element = spec.element.local;
  const query = spec.expression('query', 'queryLanguage');
  const written = {
    variable: spec.optional('variable'),
    property: spec.qname('property'),
    partnerLink: spec.optional('partnerLink'),
    expression: spec.optional('expression') ?? (spec.text || undefined),
    literal: element === 'from' ? spec.within('literal', readLiteral, 1)[0] : undefined,
    part: spec.optional('part'),
    query: query?.text ? query : undefined,
    endpointReference: spec.choice(
      'endpointReference',
      { myRole: 'myRole', partnerRole: 'partnerRole' } as const,
      '"myRole" or "partnerRole"',
    ),
    expressionLanguage: spec.optional('expressionLanguage'),
  };
  const { variable, property, partnerLink, expression, literal, part } = written;
  const present = Object.keys(compact(written));
  const variants = present.filter(
    (name) => name in VARIANTS && !(name === 'variable' && property),
  ) as (keyof typeof VARIANTS)[];
  const [variant] = variants;
  if (
    variants.length > 1 ||
    (property && (!variable || part || written.query)) ||
    (!variant && (part || written.query))
  )
    spec.report('mixed-copy-variants', {
      element,
      found: present.length > 1 ? present.join(' and ') : `only ${present[0]}`,
    });
  else {
    const allowed: readonly string[] =
      !variant || (variant === 'partnerLink' && element === 'to') ? [] : VARIANTS[variant];
    for (const found of present)
      if (!(found in VARIANTS) && !allowed.includes(found)) spec.report('superfluous-in-copy', { element, found });
  }

  for (const { namespace, local } of spec.element.attributes)
    if (!namespace && !Object.hasOwn(written, local)) spec.report('superfluous-in-copy', { element, found: local });
  if (query && !query.text && variant !== 'variable') spec.report('superfluous-in-copy', { element, found: 'query' });
  for (const name of spec.context.dialect === '2.0' ? ['query', 'expression'] : [])
    if (attribute(spec.element, name) !== undefined) spec.report('copy-attribute', { element, name });
  for (const child of spec.remaining())
    if ((spec.isStandard(child) || !child.namespace) && !isAnnotation(child))
      spec.report('mixed-copy-variants', { element, found: `a further <${child.local}>` }, child);

  if (variable && property) return spec.node({ kind: 'property', variable, property });
  if (variable) return spec.node({ kind: 'variable', variable, part, query: written.query });
  if (partnerLink) {
    if (element === 'from') spec.required('endpointReference');
    return spec.node({
      kind: 'partnerLink',
      partnerLink,
      endpointReference: element === 'from' ? written.endpointReference : undefined,
    });
  }
  if (expression)
    return spec.node({
      kind: 'expression',
      expression: spec.toExpression(expression, 'expressionLanguage', written.expressionLanguage),
    });
  return spec.node(literal ?? { kind: 'empty' });
}
