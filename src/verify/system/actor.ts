import type { Messaging } from '../../bpel/ast.js';
import { createMachine, type Evaluator, type Machine, type Program, type ProgramNode } from '../../machine/index.js';
import type { XmlValue } from '../../machine/index.js';
import type { Receiver } from '../../machine/program/program.js';
import { SymbolicEvaluator } from '../data/evaluator.js';
import { Meanings, type Spelling } from '../data/meanings.js';
import type { Value } from '../data/terms.js';
import { Actions } from '../reduction/actions.js';
import { Futures } from '../reduction/futures.js';
import { Independence } from '../reduction/independence.js';
import { loopCondition, type Vocabulary } from '../vocabulary.js';
import type { Outside } from './outside.js';
import type { Ports } from './ports.js';
import type { Post } from './post.js';

/** The original, or one partition. */
export interface Member {
  readonly name: string;
  readonly site?: string;
  readonly program: Program;
  /** For generated code, and for expressions that read nothing. */
  readonly real: Evaluator<XmlValue>;
  /** Its branches change turns only where one waits, which leaves out some of its runs. */
  readonly runsUntilBlocked?: boolean;
  /** Wraps the evaluator that the machine calls. */
  readonly intercept?: (evaluator: SymbolicEvaluator) => Evaluator<Value>;
}

/** What the members of one side share. */
export interface Stage {
  readonly vocabulary: Vocabulary;
  readonly outside: Outside;
  readonly post: Post;
  readonly ports: Ports;
  readonly spelling: Spelling;
  /** Off only to test the reductions against. */
  readonly reduces: boolean;
}

/** An activity of one member. */
export interface Place {
  readonly actor: Actor;
  readonly node: number;
}

/** One member, ready to be run on opaque values. */
export class Actor {
  readonly meanings: Meanings;
  readonly evaluator: SymbolicEvaluator;
  readonly machine: Machine<Value>;
  readonly futures: Futures;
  readonly independence: Independence;
  /** The invokes that some run has come to. */
  readonly called = new Set<number>();

  constructor(
    readonly stage: Stage,
    readonly member: Member,
    /** The root partition is first. */
    readonly index: number,
  ) {
    const { vocabulary, spelling } = stage;
    const { program, real } = member;
    this.meanings = new Meanings(vocabulary, program, spelling);
    this.evaluator = new SymbolicEvaluator(vocabulary, program.project.definitions, this.meanings, real);
    this.machine = createMachine(program, member.intercept?.(this.evaluator) ?? this.evaluator);
    this.futures = new Futures(program, new Actions(vocabulary, this.meanings, this));
    this.independence = new Independence(program, this.futures);
  }

  node(id: number): ProgramNode {
    return this.futures.node(id);
  }

  /** Whether it speaks to another partition, rather than to a partner or the client. */
  isProtocol({ partnerLink }: { readonly partnerLink: string }): boolean {
    return this.meanings.isGenerated(partnerLink);
  }

  /** Only the user's loops count against the bound. */
  isUsersLoop(node: ProgramNode): boolean {
    const condition = loopCondition(node);
    return (
      condition !== undefined && !this.meanings.of(condition).isGenerated && this.stage.vocabulary.hasLoopOn(condition)
    );
  }

  /** A pick whose alarm only makes it look again for a message of the protocol. */
  isPoll(node: ProgramNode): boolean {
    const ofProtocol = node.receivers.filter(({ inbound }) => this.isProtocol(inbound));
    if (node.activity.kind !== 'pick' || ofProtocol.length === 0) return false;
    // A conversation waits for a callback and for Stop in one pick, whose alarm may be the user's.
    return ofProtocol.length === node.receivers.length || this.onlyBacksOff(node);
  }

  /** A poll in a loop, whose one alarm changes only how long the next one waits. Time is not observable. */
  onlyBacksOff({ activity, parent }: ProgramNode): boolean {
    if (activity.kind !== 'pick' || activity.onAlarms.length !== 1 || parent?.activity.kind !== 'while') return false;
    const { for: pause, activity: body } = activity.onAlarms[0]!;
    if (!pause || !this.meanings.of(pause).isGenerated || body.kind !== 'assign') return false;
    return body.operations.every(
      (each) => each.kind === 'copy' && each.to.kind === 'variable' && pause.text === `$${each.to.variable}`,
    );
  }

  sending(invoke: ProgramNode): bigint {
    if (!this.isProtocol(invoke.activity as Messaging)) return 0n;
    return this.stage.post.route(this.index, invoke)?.sending ?? 0n;
  }

  waiting(receiver: Receiver): bigint {
    return this.stage.post.inboxOf(receiver)?.waiting ?? 0n;
  }
}
