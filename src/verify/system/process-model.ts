import type { Messaging } from '../../bpel/ast.js';
import { createMachine, type Evaluator, type Machine, type Program, type ProgramNode } from '../../machine/index.js';
import type { XmlValue } from '../../machine/index.js';
import type { Receiver } from '../../machine/program/program.js';
import { entryOf } from '../../util/collections.js';
import { SymbolicEvaluator } from '../data/evaluator.js';
import { FormulaAnalysis, type NamingScheme } from '../data/formulas.js';
import type { Value } from '../data/terms.js';
import { StepFootprints } from '../reduction/step-footprints.js';
import { FootprintAnalysis } from '../reduction/footprint-analysis.js';
import { Independence } from '../reduction/independence.js';
import { loopCondition, type ComparisonContext } from '../comparison-context.js';
import type { PartnerModel } from './partner-model.js';
import type { Ports } from './ports.js';
import type { PartitionMessage, MessageRouter } from './message-router.js';
import { isPoll } from './timers.js';

/** The original, or one partition. */
export interface Member {
  readonly name: string;
  readonly site?: string;
  readonly program: Program;
  /** The concrete evaluator, for generated code and for expressions that read nothing. */
  readonly real: Evaluator<XmlValue>;
  /** Switches between branches only where one blocks, which leaves out some interleavings. */
  readonly runsUntilBlocked?: boolean;
  /** Wraps the evaluator that the machine calls. */
  readonly intercept?: (evaluator: SymbolicEvaluator) => Evaluator<Value>;
}

/** What the members of one side share. */
export interface SideContext {
  readonly shared: ComparisonContext;
  readonly partners: PartnerModel;
  readonly router: MessageRouter;
  readonly ports: Ports;
  readonly naming: NamingScheme;
  /** Whether the reductions are on. Only their tests turn them off. */
  readonly reduces: boolean;
}

/** An activity of one member. */
export interface ActivityRef {
  readonly model: ProcessModel;
  readonly node: number;
}

/** The original or one partition, with its machine and analyses, ready to run on opaque values. */
export class ProcessModel {
  readonly formulas: FormulaAnalysis;
  readonly evaluator: SymbolicEvaluator;
  readonly machine: Machine<Value>;
  readonly footprints: FootprintAnalysis;
  readonly independence: Independence;
  /** The invokes that some run has reached. */
  readonly called = new Set<number>();
  /** The waits, picks and scopes whose timers some run has set. */
  readonly timed = new Set<number>();
  private readonly keys = new Map<PartitionMessage, readonly string[]>();
  private readonly polls = new Map<ProgramNode, boolean>();

  constructor(
    readonly sideContext: SideContext,
    readonly member: Member,
    /** The root partition is first. */
    readonly index: number,
  ) {
    const { shared, naming } = sideContext;
    const { program, real } = member;
    this.formulas = new FormulaAnalysis(shared, program, naming);
    this.evaluator = new SymbolicEvaluator(shared, program.project.definitions, this.formulas, real);
    this.machine = createMachine(program, member.intercept?.(this.evaluator) ?? this.evaluator);
    this.footprints = new FootprintAnalysis(program, new StepFootprints(shared, this.formulas, this));
    this.independence = new Independence(program, this.footprints);
  }

  node(id: number): ProgramNode {
    return this.footprints.node(id);
  }

  /** Whether the partner link leads to another partition, rather than to a partner or the client. */
  isProtocol({ partnerLink }: { readonly partnerLink: string }): boolean {
    return this.formulas.isGenerated(partnerLink);
  }

  /** Only the user's loops count against the bound. */
  isUsersLoop(node: ProgramNode): boolean {
    const condition = loopCondition(node);
    return (
      condition !== undefined &&
      !this.formulas.of(condition).isGenerated &&
      this.sideContext.shared.hasLoopOn(condition)
    );
  }

  isPoll(node: ProgramNode): boolean {
    return entryOf(this.polls, node, () => isPoll(this, node));
  }

  /** The keys of every wait that could take the message. */
  keysOf(message: PartitionMessage): readonly string[] {
    return entryOf(this.keys, message, () => {
      this.evaluator.stepConditions = { oracle: () => 0 };
      return this.machine.keysOf(message);
    });
  }

  sending(invoke: ProgramNode): bigint {
    if (!this.isProtocol(invoke.activity as Messaging)) return 0n;
    return this.sideContext.router.route(this.index, invoke)?.sending ?? 0n;
  }

  waiting(receiver: Receiver): bigint {
    return this.sideContext.router.inboxOf(receiver)?.waiting ?? 0n;
  }
}
