import type { Activity, Copy, Variable } from '../ast.js';
import { copy } from '../builders.js';
import { optionalPartsOf } from '../lookup.js';
import { standardFault } from '../namespaces.js';
import { isInside, nearest, type ActivityNode, repeats } from '../activity-tree.js';
import { scopeAround } from '../walk.js';
import type { UpgradeContext } from './context.js';
import type { Use } from './survey.js';
import { cellsOf, inOrder, whole } from './syntax.js';

/** What makes a 2.0 compensation handler see, like a 1.1 one, every variable as it was when its scope completed. */
export interface CompensationSnapshot {
  /** For the scope to declare, since 2.0 keeps a scope's own variables for its handler. */
  readonly variables: readonly Variable[];
  readonly standIns: ReadonlyMap<Variable, string>;
  /** Fills them. Each call gives new nodes. */
  take(): Activity | undefined;
}

/** A variable gets a frozen copy only if the handler writes it, or something else may after the scope. */
export function snapshotFor(scope: ActivityNode, handler: ActivityNode, site: UpgradeContext): CompensationSnapshot {
  const { upgrade } = site;
  const { survey, project } = upgrade;
  const used = new Map<Variable, Use[]>();
  for (const use of survey.subtreeOf(handler).flatMap(survey.usesOf))
    if (!used.get(use.variable)?.push(use)) used.set(use.variable, [use]);
  const code = survey.opaque.find((each) => isInside(each, handler));
  if (code) upgrade.report('upgrade-differs', { difference: 'live-variables' }, code.activity.span);

  // What another compensation handler writes stays in that handler.
  const counts = (place: ActivityNode) => {
    const world = nearest(place, ({ role }) => role === 'compensationHandler');
    return !world || isInside(scope, world);
  };
  const standIns = new Map<Variable, string>();
  const cells: { from: string; to: string; part?: string; isSet: boolean }[] = [];
  for (const [variable, uses] of used) {
    const owner = survey.ownerOf(variable);
    if (!owner || isInside(owner, scope)) continue;
    const unknown = survey.opaque.map((place): Use => ({ place, variable, kind: 'mayWrite' }));
    const all = unknown.length > 0 ? [...survey.usesOf(variable), ...unknown] : survey.usesOf(variable);
    const writes = (use: Use, part?: string) =>
      use.kind !== 'reads' && (!part || (use.part ?? part) === part) && counts(use.place);
    const changes = all.findLast((use) => writes(use) && mayFollow(use.place, scope, owner));
    if (!changes && uses.every(({ kind }) => kind === 'reads')) continue;

    const [from, to] = [site.nameOf(variable.name), upgrade.fresh(`${variable.name}_frozen`)];
    standIns.set(variable, to);
    const parts = cellsOf(project.definitions, variable.type);
    // A message may come without a header part, and a copy of a whole message passes on which parts are unset.
    const headers = optionalPartsOf(project.definitions, variable.type);
    const isCopiedWhole = all.some((use) => writes(use) && !use.part && use.place.activity.kind === 'assign');
    for (const part of parts) {
      if (part && !uses.some((use) => (use.part ?? part) === part)) continue;
      const mayBeLeftOut = part !== undefined && (headers?.has(part) || (isCopiedWhole && parts.length > 1));
      const isSet =
        !mayBeLeftOut && all.some((use) => use.kind === 'writes' && writes(use, part) && hasRun(use.place, scope));
      if (isSet || all.some((use) => writes(use, part))) cells.push({ from, to, part, isSet });
    }
  }

  const assign = (operations: Copy[]): Activity => ({ kind: 'assign', operations, span: handler.activity.span });
  const copyOf = ({ from, to, part }: (typeof cells)[number]) => copy(whole(from, part), whole(to, part));
  function take(): Activity | undefined {
    const certain = cells.filter(({ isSet }) => isSet).map(copyOf);
    const steps = cells.filter(({ isSet }) => !isSet).map((each) => ifSet(assign([copyOf(each)])));
    if (certain.length > 0) steps.unshift(assign(certain));
    const comment = 'The compensation handler sees these values as they are now.';
    return steps.length > 0 ? { ...inOrder(...steps), comment } : undefined;
  }
  return { variables: [...standIns].map(([{ type, span }, name]) => ({ name, type, span })), standIns, take };
}

const ifSet = (assign: Activity): Activity =>
  scopeAround(assign, {
    catches: [{ faultName: standardFault('2.0', 'uninitializedVariable'), activity: { kind: 'empty' } }],
    span: assign.span,
  });

/** The child of `around` that holds `place`. */
const legOf = (place: ActivityNode, around: ActivityNode): ActivityNode | undefined =>
  nearest(place, ({ parent }) => parent === around);

/** Whether the writer may run after the scope has completed, in the same run of the variable's owner. */
function mayFollow(writer: ActivityNode, scope: ActivityNode, owner: ActivityNode): boolean {
  const both = nearest(scope, (each) => isInside(writer, each))!;
  if (!isInside(both, owner)) return false;
  if (nearest(both, (each) => each === owner || repeats(each)) !== owner) return true;
  if (both === scope || both === writer) return false;
  const [writers, scopes] = [legOf(writer, both)!, legOf(scope, both)!];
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
