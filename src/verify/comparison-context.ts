import type { Expression } from '../bpel/ast.js';
import { controlExpressionsOf, specsOf } from '../bpel/expressions.js';
import { standardFault } from '../bpel/namespaces.js';
import type { FaultCause, Program, ProgramNode, StandardFault } from '../machine/index.js';

import type { QName } from '../xml/qname.js';
import type { Bounds, SearchMeter } from './bounds.js';
import type { CauseGuarantee } from './data/causes.js';
import type { ChoiceKey } from './data/choices.js';
import { TermTable, type Value } from './data/terms.js';
import { BitAllocator, InternTable } from './interning.js';

/** The terms, choice points and bounds that both sides share, so that their runs can be compared. */
export class ComparisonContext {
  readonly terms = new TermTable();
  /** Gives a bit to each action that a process may take: a call, a send, a wait or an evaluation. */
  readonly actionBits = new BitAllocator();
  /** The tokens for request ids, from which correlation keys are made. */
  readonly identities = new Set<string>();
  /** The causes of faults that have been saved, by the term that stands for each. */
  readonly causes = new Map<Value, FaultCause<Value>>();
  private readonly choiceKeys = new InternTable<ChoiceKey>();
  private readonly caught: ReadonlySet<QName | undefined>;
  private readonly loops: ReadonlySet<string>;

  constructor(
    readonly original: Program,
    readonly bounds: Bounds,
    readonly meter: SearchMeter,
    readonly causeGuarantee: CauseGuarantee = 'none',
  ) {
    const catches = original.nodes.flatMap(({ scope }) => scope?.catches ?? []);
    this.caught = new Set(catches.map(({ clause }) => clause.faultName));
    this.loops = new Set(original.nodes.flatMap((node) => loopCondition(node)?.text.trim() ?? []));
  }

  choiceKey(key: string, bit: bigint): ChoiceKey {
    return this.choiceKeys.intern(key, (id) => ({ id, bit, origins: this.terms.originsIn(key) }));
  }

  /** Keeps the first fault, and each other one that a catch of the original names. */
  distinctFaults(...faults: StandardFault[]): StandardFault[] {
    const { dialect } = this.original.project.process;
    return faults.filter((fault, index) => index === 0 || this.caught.has(standardFault(dialect, fault)));
  }

  isCaught(fault: QName): boolean {
    return this.caught.has(fault);
  }

  hasLoopOn(condition: Expression): boolean {
    return this.loops.has(condition.text.trim());
  }

  /** For a message whose definition is missing: every part that the original names anywhere. */
  guessParts(): string[] {
    const text = JSON.stringify(
      this.original.nodes.map(({ activity }) => [specsOf(activity), controlExpressionsOf(activity), activity.sources]),
    );
    const named = text.matchAll(/"part":"([^"]+)|\$[\w-]+\.([\w.-]+)|getVariableData\s*\([^,)]+,[\s\\'"]+([\w.-]+)/g);
    return [...new Set(['payload', ...[...named].map(([, ...names]) => names.find(Boolean)!)])];
  }
}

export const loopCondition = ({ activity }: ProgramNode): Expression | undefined =>
  activity.kind === 'while' || activity.kind === 'repeatUntil' ? activity.condition : undefined;
