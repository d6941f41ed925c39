import type { Messaging } from '../../bpel/ast.js';
import { controlExpressionsOf } from '../../bpel/expressions.js';
import { causeRestoredFrom, causeSavedIn } from '../../bpel/fault-causes.js';
import type { ProgramNode } from '../../machine/index.js';
import {
  type BoundVariable,
  lookUp,
  type SymbolTable,
  type DeclarationSlot,
} from '../../machine/program/symbol-table.js';
import { isIsolated, type PayloadMapping, type Receiver } from '../../machine/program/program.js';
import { unionOf } from '../../util/bit-sets.js';
import { entryOf } from '../../util/collections.js';
import { CHECK } from '../data/evaluator.js';
import type { VariablePart, Formula, FormulaAnalysis } from '../data/formulas.js';
import { BitAllocator } from '../interning.js';
import type { ComparisonContext } from '../comparison-context.js';
import {
  acting,
  anyOf,
  changing,
  FAULTING,
  type WorkFootprint,
  inOrder,
  NOTHING,
  perhaps,
  reading,
  replacing,
} from './footprint.js';

/** The action bits for sending to, and waiting for, an operation of a partner or a partition. */
export interface MessageActions {
  sending(node: ProgramNode): bigint;
  waiting(receiver: Receiver): bigint;
}

/** The footprints of the single steps that an activity takes, without the activities inside it. */
export class StepFootprints {
  private readonly bits = new BitAllocator();
  private readonly cells = new Map<BoundVariable, Map<string, bigint>>();
  private readonly declarations = new Map<ProgramNode, bigint>();
  private readonly beginnings = new Map<ProgramNode, WorkFootprint>();
  private readonly arrivals = new Map<ProgramNode, WorkFootprint>();

  constructor(
    private readonly shared: ComparisonContext,
    private readonly formulas: FormulaAnalysis,
    private readonly traffic: MessageActions,
  ) {}

  /** One bit for each part. A variable whose parts are unknown has a single bit. */
  cell({ variable, part }: VariablePart): bigint {
    const { parts, owner, index } = variable;
    if (parts?.length && part === undefined) return unionOf(parts, ({ name }) => this.cell({ variable, part: name }));
    const name = (parts && part) ?? '';
    const known = entryOf(this.cells, variable, () => new Map<string, bigint>());
    return entryOf(known, name, () => this.bits.of(`variable ${owner} ${index} ${name}`));
  }

  /** The compensation handlers that are installed in a scope. */
  recoveryPlan(scope: number): bigint {
    return this.bits.of(`installed ${scope}`);
  }

  lock(node: ProgramNode): WorkFootprint {
    return isIsolated(node) ? changing(this.bits.of('lock')) : NOTHING;
  }

  declaredBy(node: ProgramNode): bigint {
    const { id: owner, scope, activity } = node;
    if (!scope || activity.kind !== 'scope') return 0n;
    return entryOf(
      this.declarations,
      node,
      () =>
        this.recoveryPlan(owner) |
        unionOf(scope.variables, (variable) => this.cell({ variable })) |
        unionOf(activity.correlationSets.keys(), (index) => this.slot('set', { owner, index })) |
        unionOf(activity.partnerLinks.keys(), (index) => this.slot('endpoint', { owner, index })),
    );
  }

  /** Starting the activity, or testing its condition again. */
  beginning(node: ProgramNode): WorkFootprint {
    return entryOf(this.beginnings, node, () => {
      const { activity, names, scope, targets } = node;
      const inside = scope?.names ?? names;
      const isHarmless = ['empty', 'sequence', 'flow', 'scope'].includes(activity.kind);
      return inOrder(
        isHarmless && targets.length === 0 && !scope?.initialisers.length ? NOTHING : FAULTING,
        ...(scope?.initialisers ?? []).map((copy) => this.formula(copy, inside)),
        ...controlExpressionsOf(activity).map((expression) => this.formula(expression, inside)),
        ...node.receivers.map((receiver) => this.listening(receiver)),
        this.work(node),
      );
    });
  }

  /** Taking the answer to an invoke, or any of the messages that the activity waits for. */
  arrival(node: ProgramNode): WorkFootprint {
    return entryOf(this.arrivals, node, () => {
      const { activity, names, sender, receivers } = node;
      const each = receivers.map(({ inbound, names, payload }, index) =>
        inOrder(
          this.message(inbound, names),
          this.exchange(inbound),
          this.unpack(payload, names),
          acting(this.traffic.waiting(receivers[index]!)),
        ),
      );
      if (activity.kind !== 'invoke') return activity.kind === 'receive' ? each[0]! : anyOf(each);
      return inOrder(this.message(activity, names), sender?.received ? this.unpack(sender.received, names) : NOTHING);
    });
  }

  /** Setting the links that start at it. */
  leaving({ sources, names }: ProgramNode): WorkFootprint {
    return anyOf(
      sources.map(({ condition }) => (condition ? inOrder(FAULTING, this.formula(condition, names)) : NOTHING)),
    );
  }

  /** Ending one iteration of a forEach, which may end the others. */
  counting({ activity, id }: ProgramNode): WorkFootprint {
    return activity.kind === 'forEach' && activity.completion
      ? inOrder(FAULTING, changing(this.bits.of(`count ${id}`)))
      : NOTHING;
  }

  /** Choosing a fault handler, which before 2.0 writes to a variable of any scope. */
  catching({ scope }: ProgramNode): WorkFootprint {
    return perhaps(
      replacing(unionOf(scope?.catches ?? [], ({ variable }) => (variable ? this.cell({ variable }) : 0n))),
    );
  }

  private work(node: ProgramNode): WorkFootprint {
    const { activity, names, sender, handlerOf } = node;
    const check = (bits: bigint) => inOrder(reading(bits), acting(this.shared.actionBits.of(CHECK)));
    switch (activity.kind) {
      case 'assign': {
        const copies = inOrder(
          ...activity.operations.map((operation) => this.formula(operation, names)),
          changing(this.variables(names, [causeSavedIn(activity)])),
        );
        const written = activity.operations.flatMap((operation) => this.formulas.of(operation).writes);
        return activity.validate
          ? inOrder(copies, check(unionOf(written, ({ variable }) => this.cell({ variable }))))
          : copies;
      }
      case 'extension':
        return this.formula(activity, names);
      case 'validate':
        return check(this.variables(names, activity.variables));
      case 'throw':
        return reading(this.variables(names, [activity.faultVariable, causeRestoredFrom(activity)]));
      case 'invoke':
      case 'reply':
        return inOrder(
          reading(
            this.variables(names, [sender?.sent.variable, ...(activity.toParts ?? []).map((each) => each.variable)]),
          ),
          this.message(activity, names),
          activity.kind === 'reply' ? this.exchange(activity) : reading(this.endpoints(names, [activity.partnerLink])),
          activity.kind === 'reply' ? NOTHING : acting(this.traffic.sending(node)),
        );
      case 'compensate':
        return handlerOf === undefined ? NOTHING : changing(this.recoveryPlan(handlerOf));
      case 'exit':
        return { ...NOTHING, exits: true };
      default:
        return this.lock(node);
    }
  }

  private formula(formula: Formula, names: SymbolTable): WorkFootprint {
    const { reads, writes, linksRead, linksWritten, bit } = this.formulas.learn(formula, names);
    const replaces = ({ whole, variable, part }: (typeof writes)[number]) =>
      whole && (part === undefined || variable.parts);
    return inOrder(
      reading(unionOf(reads, (cell) => this.cell(cell)) | this.endpoints(names, linksRead)),
      ...writes.map((cell) => (replaces(cell) ? replacing : changing)(this.cell(cell))),
      { ...NOTHING, writes: this.endpoints(names, linksWritten), actionBits: bit },
    );
  }

  /** Two waits for one of the user's operations conflict only if they overlap. Two generated ones must never. */
  private listening({ inbound, names }: Receiver): WorkFootprint {
    const sets = reading(this.sets(inbound, names));
    return this.formulas.isGenerated(inbound.partnerLink) ? sets : inOrder(sets, this.exchange(inbound));
  }

  private exchange({ partnerLink, operation }: Messaging): WorkFootprint {
    return changing(this.bits.of(`requests ${partnerLink} ${operation}`));
  }

  private message(messaging: Messaging, names: SymbolTable): WorkFootprint {
    const correlations = messaging.correlations.map(({ set, initiate }) => {
      const bit = this.slot('set', lookUp(names, 'correlationSet', set));
      const check = this.formulas.isGenerated(set) ? 0n : this.shared.actionBits.of(CHECK);
      return inOrder((initiate === 'no' ? reading : changing)(bit), acting(check));
    });
    return inOrder(FAULTING, ...correlations);
  }

  private unpack({ variable, copies = [] }: PayloadMapping, names: SymbolTable): WorkFootprint {
    return replacing(
      this.variables(names, [variable, ...copies.map(({ to }) => ('variable' in to ? to.variable : undefined))]),
    );
  }

  private variables(names: SymbolTable, wanted: readonly (string | undefined)[]): bigint {
    return unionOf(wanted, (name) => {
      const variable = name === undefined ? undefined : lookUp(names, 'variable', name);
      return variable ? this.cell({ variable }) : 0n;
    });
  }

  private sets({ correlations }: Messaging, names: SymbolTable): bigint {
    return unionOf(correlations, ({ set }) => this.slot('set', lookUp(names, 'correlationSet', set)));
  }

  private endpoints(names: SymbolTable, links: readonly string[]): bigint {
    return unionOf(links, (link) => this.slot('endpoint', lookUp(names, 'partnerLink', link)));
  }

  private slot(kind: 'set' | 'endpoint', slot: DeclarationSlot | undefined): bigint {
    return slot ? this.bits.of(`${kind} ${slot.owner} ${slot.index}`) : 0n;
  }
}
