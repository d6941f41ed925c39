import type { Activity, Scope } from '../../bpel/ast.js';
import { EMPTY, sequence } from '../../bpel/builders.js';
import { scopeAround } from '../../bpel/walk.js';
import { invariant } from '../../diagnostics/invariant.js';
import { rethrow } from '../../protocol/xpath.js';
import type { Lowering } from './context.js';
import { recordFaults } from './rethrow.js';
import { declareState, mayFaultEarly, initialiseRequestIfUnset, stateOfPartition } from './state.js';
import { lowerStatement } from './statements.js';
import { releaseAll } from './steps.js';

/** Moves the process's scope inside a new one, which runs `release` however it ends. */
function releasingAfter(context: Lowering, original: Scope, release: Activity): Scope {
  const { analysis, plan, xpath } = context;
  const { span, comment, extensions, suppressJoinFailure, ...rest } = original;
  // With its partner links, the inner scope is also the one that notices a missing reply.
  const [outside, inside] = xpath.dialect === '2.0' ? [[], original.partnerLinks] : [original.partnerLinks, []];
  const inner: Scope = { ...rest, name: undefined, partnerLinks: inside };
  const recorder = xpath.dialect === '1.1' ? recordFaults(context, plan.faults.of(analysis.root), inner) : undefined;
  const initialise = initialiseRequestIfUnset(context, undefined, mayFaultEarly(context, analysis.root));
  const watched = scopeAround(recorder?.scope ?? inner, {
    catchAll: { activity: sequence(initialise, release, recorder?.rethrow ?? rethrow(xpath)) },
    compensationHandler: { activity: EMPTY },
  });
  const declarations = { partnerLinks: outside, variables: recorder?.variables ?? [] };
  return scopeAround(sequence(watched, release), { span, comment, extensions, suppressJoinFailure, ...declarations });
}

/** The partition that the client talks to. */
export function lowerRoot(context: Lowering): Scope {
  const lowered = lowerStatement(context, context.analysis.root);
  invariant(lowered.kind === 'scope', "the process's scope stays a scope");
  const release = releaseAll(context);
  const scope = release ? releasingAfter(context, lowered, release) : lowered;
  return { ...scope, variables: [...scope.variables, ...declareState(context, stateOfPartition(context))] };
}
