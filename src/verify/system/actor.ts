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
import { remember } from '../table.js';
import { loopCondition, type Vocabulary } from '../vocabulary.js';
import type { Outside } from './outside.js';
import type { Ports } from './ports.js';
import type { Letter, Post } from './post.js';
import { isPoll } from './timers.js';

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
  /** The waits, picks and scopes whose timers some run has set. */
  readonly timed = new Set<number>();
  private readonly keys = new Map<Letter, readonly string[]>();
  private readonly polls = new Map<ProgramNode, boolean>();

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

  isPoll(node: ProgramNode): boolean {
    return remember(this.polls, node, () => isPoll(this, node));
  }

  /** Those of every wait that could take it. */
  keysOf(letter: Letter): readonly string[] {
    return remember(this.keys, letter, () => {
      this.evaluator.situation = { oracle: () => 0 };
      return this.machine.keysOf(letter);
    });
  }

  sending(invoke: ProgramNode): bigint {
    if (!this.isProtocol(invoke.activity as Messaging)) return 0n;
    return this.stage.post.route(this.index, invoke)?.sending ?? 0n;
  }

  waiting(receiver: Receiver): bigint {
    return this.stage.post.inboxOf(receiver)?.waiting ?? 0n;
  }
}
