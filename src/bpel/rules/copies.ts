import { localOf } from '../../xml/qname.js';
import { isElement } from '../../xml/tree.js';
import type { Copy, DataType, From, Scope } from '../ast.js';
import { sameType } from '../lookup.js';
import { nearest, type ActivityNode } from '../activity-tree.js';
import { substitutionChain } from '../substitution.js';
import { startsInstance } from '../walk.js';
import { expressionFacts, targetOf } from '../xpath/facts.js';
import { isSimpleType } from './definitions.js';
import { ReferenceChecker } from './references.js';
import type { RuleContext } from './context.js';

/** Assigns, initial values, and the other activities that name a variable and no message. */
export function checkCopies(context: RuleContext): void {
  const aroundStart = new Set<ActivityNode>();
  for (const place of context.places)
    if (startsInstance(place.activity)) nearest(place, (each) => aroundStart.size === aroundStart.add(each).size);

  for (const place of context.places) {
    const { activity } = place;
    const references = ReferenceChecker.inside(context, place);
    if (activity.kind === 'assign')
      for (const each of activity.operations) if (each.kind === 'copy') checkCopy(each, references);
    if (activity.kind === 'scope') checkInitialValues(activity, references, aroundStart.has(place));
    if (activity.kind === 'throw') references.variable(activity.faultVariable, activity.span);
    if (activity.kind === 'validate') for (const name of activity.variables) references.variable(name, activity.span);
    if (activity.kind === 'scope' || activity.kind === 'invoke')
      for (const { faultVariable, faultType, span } of activity.catches ?? [])
        if (!faultType) references.variable(faultVariable, span, 'undeclared-in-expression');
  }
}

function checkInitialValues({ variables }: Scope, references: ReferenceChecker, holdsStart: boolean): void {
  for (const { initial } of variables) {
    if (initial) checkSpec(initial, references);
    const [name] = holdsStart && initial?.kind === 'expression' ? expressionFacts(initial.expression).functions : [];
    if (name) references.context.report('impure-initial-value', { name: localOf(name) }, initial?.span);
  }
}

/** Returns the type of what it selects, where that is all of a variable or part. */
function checkSpec(spec: From, references: ReferenceChecker): DataType | undefined {
  const { span } = spec;
  if (spec.kind === 'partnerLink') {
    const link = references.partnerLink(spec.partnerLink, span);
    const role = spec.endpointReference;
    const code = !role ? 'copy-to-partner-role' : role === 'myRole' ? 'copy-from-my-role' : 'copy-from-partner-role';
    if (link && !link[role ?? 'partnerRole']) references.context.report(code, { name: link.name }, span);
  }
  if (spec.kind !== 'variable' && spec.kind !== 'property') return undefined;
  const variable = references.variable(spec.variable, span);
  if (!variable) return undefined;
  if (spec.kind === 'property') return void references.hasAlias(spec.property, variable.type, span);
  const type = references.typeOf(variable, spec.part, span);
  return spec.query ? undefined : type;
}

function checkCopy({ from, to, keepSrcElementName, span }: Copy, references: ReferenceChecker): void {
  const { context } = references;
  const { definitions } = context;
  const [source, target] = [checkSpec(from, references), checkSpec(to, references)];
  if (to.kind === 'expression' && !targetOf(to.expression) && !expressionFacts(to.expression).opaque)
    context.report('target-without-variable', {}, to.span);

  const isMessage = source?.kind === 'message' || target?.kind === 'message';
  const isKnown = (spec: From, type?: DataType) => type || spec.kind === 'literal' || spec.kind === 'partnerLink';
  if (isMessage && isKnown(from, source) && isKnown(to, target) && !(source && target && sameType(source, target)))
    context.report('mismatched-copy', {}, span);

  if (!keepSrcElementName) return;
  const isText = (type?: DataType) => type?.kind === 'type' && isSimpleType(definitions, type.name);
  if (isText(source) || isText(target) || (from.kind === 'literal' && !from.content.some(isElement)))
    context.report('no-element-to-keep', {}, span);
  else if (source?.kind === 'element' && target?.kind === 'element') {
    // The source may hold any element of its own substitution group.
    const related = (a: DataType, b: DataType) => substitutionChain(definitions, a.name).includes(b.name);
    if (definitions.elements.has(source.name) && !related(source, target) && !related(target, source))
      context.report('not-substitutable', { from: localOf(source.name), to: localOf(target.name) }, span);
  }
}
