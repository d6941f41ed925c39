import type { Activity, Assign, DataType, Expression, From, Variable } from '../bpel/ast.js';
import { expressionsOf } from '../bpel/expressions.js';
import { partsOf } from '../bpel/lookup.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { bpelFunction } from '../bpel/xpath/functions.js';
import { parseXPath } from '../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../bpel/xpath/syntax.js';
import type { Span } from '../diagnostics/span.js';
import { isElement, type XmlElement } from '../xml/tree.js';
import type { CheckedPartition } from './partition.js';

/** One child of the element in a protocol message, which `envelope` holds. */
export interface MessageField {
  readonly envelope: Variable;
  readonly field: string;
}

export interface FieldUse extends MessageField {
  readonly partition: CheckedPartition;
  readonly activity: Activity;
  readonly span?: Span;
  /** The type of the variable or part that is copied to or from the field. Undefined for the protocol's own state. */
  readonly carried?: DataType;
}

export interface FieldWrite extends FieldUse {
  /** The value, where it is a constant. */
  readonly constant?: string;
  /** The user's variable, where the value is one or a part of one. */
  readonly variable?: string;
}

export interface FieldTest extends MessageField {
  readonly value: string;
}

/** What one partition does with the fields of protocol messages. */
export class FieldUses {
  readonly packs: FieldWrite[] = [];
  readonly reads: FieldUse[] = [];
  /** The literals that initialise each message variable. */
  readonly initialLiterals = new Map<Variable, XmlElement[]>();
  /** By the activity of a branch: the field that its condition compares with a constant. */
  readonly tests = new Map<Activity, FieldTest>();

  /** `isEnvelope` says whether a variable holds a protocol message. */
  constructor(
    readonly partition: CheckedPartition,
    private readonly isEnvelope: (variable: Variable) => boolean,
  ) {
    for (const activity of partition.activities) {
      const environment = partition.within(activity);
      if (activity.kind === 'assign') this.noteCopies(activity, environment);
      if (activity.kind === 'if')
        for (const { condition, activity: body } of activity.branches) this.noteTest(condition, body, environment);
      for (const { text, span } of expressionsOf(activity))
        for (const field of this.fieldsIn(parseXPath(text).tree, environment))
          this.reads.push({ ...field, partition, activity, span });
    }
  }

  /** The nearest test around an activity on the same message. */
  testAround(activity: Activity, envelope: Variable): FieldTest | undefined {
    for (const { child } of this.partition.around(activity))
      if (this.tests.get(child)?.envelope === envelope) return this.tests.get(child);
    return undefined;
  }

  private noteCopies(activity: Assign, environment: LexicalEnvironment): void {
    const { partition } = this;
    for (const copy of activity.operations) {
      if (copy.kind !== 'copy') continue;
      const { from, to, span } = copy;
      const [source, target] = [from, to].map((spec) => this.fieldOf(spec, environment));
      if (source) this.reads.push({ ...source, partition, activity, span, carried: this.typeOf(to, environment) });
      if (target) {
        const carried = this.typeOf(from, environment);
        const variable = from.kind === 'variable' && !partition.isGenerated(from.variable) ? from.variable : undefined;
        this.packs.push({ ...target, partition, activity, span, carried, variable, constant: constantOf(from) });
      } else if (from.kind === 'literal' && to.kind === 'variable') {
        const envelope = this.envelope(to.variable, environment);
        if (envelope)
          this.initialLiterals.set(envelope, [
            ...(this.initialLiterals.get(envelope) ?? []),
            ...from.content.filter(isElement),
          ]);
      }
    }
  }

  private noteTest({ text }: Expression, body: Activity, environment: LexicalEnvironment): void {
    const { tree } = parseXPath(text);
    if (tree?.kind !== 'operation' || tree.operators.join() !== '=') return;
    const [field] = this.fieldsIn(tree.operands[0], environment);
    if (field && tree.operands[1]?.kind === 'string') this.tests.set(body, { ...field, value: tree.operands[1].value });
  }

  private envelope(name: string, environment: LexicalEnvironment): Variable | undefined {
    const variable = environment.variable(name);
    return variable && this.isEnvelope(variable) ? variable : undefined;
  }

  private fieldOf(spec: From, environment: LexicalEnvironment): MessageField | undefined {
    if (spec.kind !== 'variable' || !spec.query) return undefined;
    const envelope = this.envelope(spec.variable, environment);
    return envelope && { envelope, field: lastStep(spec.query.text) };
  }

  /** `$message.body/field` in 2.0. In 1.1 the field ends a query of `getVariableData`, or follows the call. */
  private fieldsIn(node: XPath | undefined, environment: LexicalEnvironment): MessageField[] {
    if (!node) return [];
    const [start, step] = node.kind === 'path' ? node.steps : [node];
    const isCall = start?.kind === 'call' && bpelFunction(start.name) === 'getVariableData';
    const [name, , query] = isCall ? start.operands.map((each) => (each.kind === 'string' ? each.value : '')) : [];
    const envelope = this.envelope(start?.kind === 'variable' ? start.name.split('.')[0]! : (name ?? ''), environment);
    const field = step?.kind === 'step' ? step.test : query && lastStep(query);
    return envelope && field
      ? [{ envelope, field }]
      : operandsOf(node).flatMap((each) => this.fieldsIn(each, environment));
  }

  private typeOf(spec: From, environment: LexicalEnvironment): DataType | undefined {
    if (spec.kind !== 'variable' || spec.query) return undefined;
    const variable = environment.variable(spec.variable);
    if (!variable || (this.partition.isGenerated(variable.name) && variable.type.kind === 'type')) return undefined;
    if (spec.part === undefined) return variable.type;
    return partsOf(this.partition.site.definitions, variable.type)?.find(({ name }) => name === spec.part)?.type;
  }
}

/** 1.1 starts a query above the message's element, and 2.0 at it. An endpoint is the only child of its field. */
export const lastStep = (query: string): string => query.trim().replace(/\/\*$/, '').split('/').at(-1)!;

function constantOf(from: From): string | undefined {
  if (from.kind === 'literal') return from.content.filter((each) => typeof each === 'string').join('');
  const tree = from.kind === 'expression' ? parseXPath(from.expression.text).tree : undefined;
  return tree?.kind === 'string' ? tree.value : undefined;
}
