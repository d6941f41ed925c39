import type { Activity, Inbound, PartnerLink, Process, Variable } from '../bpel/ast.js';
import type { Definitions } from '../bpel/definitions.js';
import { type ActivityEffects, effectsOf } from '../bpel/effects.js';
import { inboundOf } from '../bpel/expressions.js';
import { optionalPartsOf } from '../bpel/lookup.js';
import type { LexicalEnvironment, ResolvedNames } from '../bpel/resolve.js';
import { distinct } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import type { Slot, Slots } from './slots.js';
import type { Statement } from './statements.js';

export { inboundOf };

/** What a statement itself reads and writes, without the statements inside it. */
export interface StatementFootprint {
  /** Values from before it. Writing inside a value reads that value. */
  readonly reads: readonly Slot[];
  readonly writes: readonly Slot[];
  /** Those of `writes` that it may skip, so that nothing tells afterwards whether they are set. */
  readonly mayWrite: readonly Slot[];
  /** The parts that a message which it receives may lack. Such a message leaves them unset, whatever they held. */
  readonly mayOmit: readonly Slot[];
  /** Read by the conditions of its outgoing links. */
  readonly readsOnLeaving: readonly Slot[];
  /** Written on the way into a child: by a message, a fault or a counter. */
  readonly arrivals: ReadonlyMap<Activity, readonly Slot[]>;
  /** A scope's variables that start with no value. */
  readonly unset: readonly Slot[];
  /** All that it names, a message with no parts too. */
  readonly variables: readonly Variable[];
  /** The partner links whose endpoints it copies or assigns. */
  readonly endpoints: readonly PartnerLink[];
  readonly copiedEndpoints: readonly PartnerLink[];
  readonly assignedEndpoints: readonly PartnerLink[];
  readonly functions: readonly QName[];
  /** It may read and write anything in scope. */
  readonly unknown: boolean;
}

const NO_ARRIVALS: StatementFootprint['arrivals'] = new Map();

export const readsOf = ({ reads, readsOnLeaving }: StatementFootprint): Slot[] => reads.concat(readsOnLeaving);
export const writesOf = ({ writes, arrivals }: StatementFootprint): Slot[] =>
  arrivals.size === 0 ? [...writes] : writes.concat([...arrivals.values()].flat());

/** The activity's own work as steps in order, without its links and what arrives in its children. */
function stepsOf(written: Activity): Activity[] {
  // A scope's own names are found by its identity, so a copy of it would see those around it.
  if (written.kind === 'scope') return [written];
  const activity = written.sources ? { ...written, sources: undefined } : written;
  switch (activity.kind) {
    case 'assign':
      return [
        ...(activity.extensions ? [{ ...activity, operations: [] }] : []),
        ...activity.operations.map((each): Activity => ({ kind: 'assign', operations: [each] })),
      ];
    case 'pick':
      return [{ ...activity, onMessages: [] }];
    default:
      return [activity];
  }
}

function together(steps: readonly ActivityEffects[]): ActivityEffects {
  if (steps.length === 1) return steps[0]!;
  const all = <T>(of: (step: ActivityEffects) => readonly T[]): T[] => {
    const found: T[] = [];
    steps.forEach((step) => of(step).forEach((each) => found.push(each)));
    return found.length < 2 ? found : distinct(found);
  };
  return {
    reads: all((step) => step.reads),
    writes: all((step) => step.writes),
    unknown: steps.some((step) => step.unknown),
    partnerLinksRead: all((step) => step.partnerLinksRead),
    partnerLinksWritten: all((step) => step.partnerLinksWritten),
    functions: all((step) => step.functions),
  };
}

/** By position. It also declares every variable in `slots`. */
export function measureFootprints(
  statements: readonly Statement[],
  { dialect }: Process,
  definitions: Definitions,
  names: ResolvedNames,
  slots: Slots,
): StatementFootprint[] {
  const effects = (activity: Activity, environment: LexicalEnvironment): ActivityEffects =>
    effectsOf(activity, dialect, environment, definitions);
  const named = (environment: LexicalEnvironment, ...written: (string | undefined)[]): Slot[] =>
    written.flatMap((name) => {
      const variable = name === undefined ? undefined : environment.variable(name);
      return variable ? slots.of({ variable }) : [];
    });
  const received = (environment: LexicalEnvironment, { variable, fromParts = [] }: Inbound): Slot[] =>
    named(environment, variable, ...fromParts.map((each) => each.variable));

  function arrivalsOf(statement: Statement): ReadonlyMap<Activity, readonly Slot[]> {
    const { activity, environment } = statement;
    const declare = (variables: readonly Variable[]): Slot[] =>
      variables.flatMap((each) => slots.declare(each, statement));
    if (activity.kind === 'forEach') return new Map([[activity.scope, declare(names.declaredBy(activity))]]);
    if (activity.kind === 'pick')
      return new Map(activity.onMessages.map((each) => [each.activity, received(environment, each)]));
    if (activity.kind !== 'scope') return NO_ARRIVALS;
    const inside = names.inside(activity);
    const arrivals = new Map<Activity, readonly Slot[]>();
    for (const each of activity.catches)
      arrivals.set(each.activity, each.faultType ? declare(names.declaredBy(each)) : named(inside, each.faultVariable));
    for (const each of activity.onEvents) {
      const own = names.declaredBy(each);
      const outer = received(inside, each).filter(({ variable }) => !own.some(({ name }) => name === variable.name));
      arrivals.set(each.activity, [...declare(own), ...outer]);
    }
    return arrivals;
  }

  function omissibleIn({ activity, environment }: Statement, arrivals: StatementFootprint['arrivals']): Slot[] {
    const whole =
      activity.kind === 'invoke' || activity.kind === 'receive'
        ? named(environment, activity.kind === 'invoke' ? activity.outputVariable : activity.variable)
        : inboundOf(activity).flatMap((each) => ('activity' in each && arrivals.get(each.activity as Activity)) || []);
    return whole.filter(({ variable, part }) => part && optionalPartsOf(definitions, variable.type)?.has(part));
  }

  // Declarations come first, since an onEvent may write to a variable of the scope inside it.
  const unset = statements.map((statement) =>
    (statement.activity.kind === 'scope' ? statement.activity.variables : []).flatMap((variable) => {
      const declared = slots.declare(variable, statement);
      return variable.initial ? [] : declared;
    }),
  );
  const arrivalsById = statements.map(arrivalsOf);

  return statements.map((statement): StatementFootprint => {
    const { id, activity, environment } = statement;
    const reads = new Set<Slot>();
    const writes = new Set<Slot>();
    const mayWrite = new Set<Slot>();
    const read = (slot: Slot): unknown => writes.has(slot) || reads.add(slot);
    const steps = stepsOf(activity).map((each) => effects(each, environment));
    for (const step of steps) {
      for (const access of step.reads) slots.of(access).forEach(read);
      for (const write of step.writes) {
        if (activity.kind === 'scope' && write.conditional) continue;
        for (const slot of slots.of(write)) {
          if (!write.whole || slot.part !== (write.part ?? slot.part)) read(slot);
          if (write.conditional || (!write.whole && activity.kind !== 'assign')) mayWrite.add(slot);
          writes.add(slot);
        }
      }
    }
    if (activity.kind === 'assign' && activity.validate)
      for (const { variable } of [...writes]) slots.of({ variable }).forEach(read);

    const leaving = activity.sources && effects({ kind: 'empty', sources: activity.sources }, environment);
    const areStepsAll = !leaving && activity.kind !== 'pick' && !(activity.kind === 'assign' && activity.validate);
    const all = areStepsAll ? together(steps) : effects(activity, environment);
    return {
      reads: [...reads],
      writes: [...writes],
      mayWrite: [...mayWrite],
      mayOmit: omissibleIn(statement, arrivalsById[id]!),
      arrivals: arrivalsById[id]!,
      unset: unset[id]!,
      readsOnLeaving: leaving?.reads.flatMap((access) => slots.of(access)) ?? [],
      variables: distinct(all.reads.concat(all.writes).map(({ variable }) => variable)),
      endpoints: all.partnerLinksRead.concat(all.partnerLinksWritten),
      copiedEndpoints: all.partnerLinksRead,
      assignedEndpoints: all.partnerLinksWritten,
      functions: all.functions,
      unknown: all.unknown,
    };
  });
}
