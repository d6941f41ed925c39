import type { Activity, Copy, Variable } from '../ast.js';
import { copy } from '../builders.js';
import { optionalPartsOf } from '../lookup.js';
import { standardFault } from '../namespaces.js';
import { isInside, nearest, type ActivityNode, repeats } from '../activity-tree.js';
import { scopeAround } from '../walk.js';
import type { UpgradeContext } from './context.js';
import type { VariableUse } from './analysis.js';
import { partNamesOf, inOrder, variableSpec } from './builders.js';

/** Variable copies that let a 2.0 compensation handler see the values from when its scope completed, as in 1.1. */
export interface CompensationSnapshot {
  /** The copies. The scope declares them, because 2.0 preserves a scope's own variables for its handler. */
  readonly variables: readonly Variable[];
  readonly snapshotNames: ReadonlyMap<Variable, string>;
  /** The activity that fills the copies. Each call returns new nodes. */
  take(): Activity | undefined;
}

/** A variable gets a frozen copy only if the handler writes it, or something else may after the scope. */
export function snapshotFor(scope: ActivityNode, handler: ActivityNode, context: UpgradeContext): CompensationSnapshot {
  const { upgrade } = context;
  const { analysis, project } = upgrade;
  const used = new Map<Variable, VariableUse[]>();
  for (const use of analysis.subtreeOf(handler).flatMap(analysis.usesOf))
    if (!used.get(use.variable)?.push(use)) used.set(use.variable, [use]);
  const code = analysis.opaque.find((each) => isInside(each, handler));
  if (code) upgrade.report('upgrade-differs', { difference: 'live-variables' }, code.activity.span);

  // What another compensation handler writes stays in that handler.
  const counts = (place: ActivityNode) => {
    const enclosingHandler = nearest(place, ({ role }) => role === 'compensationHandler');
    return !enclosingHandler || isInside(scope, enclosingHandler);
  };
  const snapshotNames = new Map<Variable, string>();
  const copies: { from: string; to: string; part?: string; isSet: boolean }[] = [];
  for (const [variable, uses] of used) {
    const owner = analysis.ownerOf(variable);
    if (!owner || isInside(owner, scope)) continue;
    const unknown = analysis.opaque.map((place): VariableUse => ({ place, variable, kind: 'mayWrite' }));
    const all = unknown.length > 0 ? [...analysis.usesOf(variable), ...unknown] : analysis.usesOf(variable);
    const writes = (use: VariableUse, part?: string) =>
      use.kind !== 'reads' && (!part || (use.part ?? part) === part) && counts(use.place);
    const changes = all.findLast((use) => writes(use) && mayFollow(use.place, scope, owner));
    if (!changes && uses.every(({ kind }) => kind === 'reads')) continue;

    const [from, to] = [context.nameOf(variable.name), upgrade.fresh(`${variable.name}_frozen`)];
    snapshotNames.set(variable, to);
    const parts = partNamesOf(project.definitions, variable.type);
    // A message may come without a header part, and a copy of a whole message passes on which parts are unset.
    const headers = optionalPartsOf(project.definitions, variable.type);
    const isCopiedWhole = all.some((use) => writes(use) && !use.part && use.place.activity.kind === 'assign');
    for (const part of parts) {
      if (part && !uses.some((use) => (use.part ?? part) === part)) continue;
      const mayBeLeftOut = part !== undefined && (headers?.has(part) || (isCopiedWhole && parts.length > 1));
      const isSet =
        !mayBeLeftOut && all.some((use) => use.kind === 'writes' && writes(use, part) && hasRun(use.place, scope));
      if (isSet || all.some((use) => writes(use, part))) copies.push({ from, to, part, isSet });
    }
  }

  const assign = (operations: Copy[]): Activity => ({ kind: 'assign', operations, span: handler.activity.span });
  const copyOf = ({ from, to, part }: (typeof copies)[number]) =>
    copy(variableSpec(from, part), variableSpec(to, part));
  function take(): Activity | undefined {
    const certain = copies.filter(({ isSet }) => isSet).map(copyOf);
    const steps = copies.filter(({ isSet }) => !isSet).map((each) => ifSet(assign([copyOf(each)])));
    if (certain.length > 0) steps.unshift(assign(certain));
    const comment = 'The compensation handler sees these values as they are now.';
    return steps.length > 0 ? { ...inOrder(...steps), comment } : undefined;
  }
  return { variables: [...snapshotNames].map(([{ type, span }, name]) => ({ name, type, span })), snapshotNames, take };
}

const ifSet = (assign: Activity): Activity =>
  scopeAround(assign, {
    catches: [{ faultName: standardFault('2.0', 'uninitializedVariable'), activity: { kind: 'empty' } }],
    span: assign.span,
  });

/** The child of `around` that holds `place`. */
const childContaining = (place: ActivityNode, around: ActivityNode): ActivityNode | undefined =>
  nearest(place, ({ parent }) => parent === around);

/** Whether the writer may run after the scope has completed, in the same run of the variable's owner. */
function mayFollow(writer: ActivityNode, scope: ActivityNode, owner: ActivityNode): boolean {
  const both = nearest(scope, (each) => isInside(writer, each))!;
  if (!isInside(both, owner)) return false;
  if (nearest(both, (each) => each === owner || repeats(each)) !== owner) return true;
  if (both === scope || both === writer) return false;
  const [writers, scopes] = [childContaining(writer, both)!, childContaining(scope, both)!];
  const { kind } = both.activity;
  if (kind === 'sequence') return writers.order > scopes.order;
  if (kind === 'scope' || kind === 'invoke') return writers.role !== 'body' || scopes.role === 'eventHandler';
  return kind === 'flow';
}

/** Whether the writer has always run when the scope completes. */
function hasRun(writer: ActivityNode, scope: ActivityNode): boolean {
  const both = nearest(scope, (each) => isInside(writer, each))!;
  const isCertain = ({ activity, role, parent }: ActivityNode): boolean => {
    const around = parent!.activity;
    const absorbs = parent !== scope && around.kind === 'scope' && (around.catchAll || around.catches.length > 0);
    return !activity.targets && role === 'body' && /^(sequence|flow|scope)$/.test(around.kind) && !absorbs;
  };
  const { activity } = writer;
  if (writer !== scope && activity.kind === 'invoke' && (activity.catchAll || activity.catches)) return false;
  if (nearest(writer, (each) => each === both || !isCertain(each)) !== both) return false;
  return both === scope || (both.activity.kind === 'sequence' && writer.order < scope.order);
}
