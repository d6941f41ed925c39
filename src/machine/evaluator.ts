import type { Activity, Copy, DataType, Expression, ExtensionActivity, ExtensionOperation } from '../bpel/ast.js';
import type { PartnerLink } from '../bpel/ast.js';
import type { QName } from '../xml/qname.js';
import type { FaultCause, NodeId, Parts, State } from './state.js';

/**
 * Every operation of the machine on data. Values are plain JSON and never null. A method faults by throwing
 * `RaisedFault`. Any other exception leaves the step, which has changed nothing and can be run again. Each expression
 * and copy is the same object every time, so it can key a cache.
 */
export interface Evaluator<V> {
  condition(expression: Expression, context: EvaluationContext<V>): boolean;
  joinCondition(expression: Expression, links: ReadonlyMap<string, boolean>): boolean;
  /** An xsd:unsignedInt: a bound of a forEach, or its number of branches. */
  count(expression: Expression, context: EvaluationContext<V>): number;
  duration(expression: Expression, context: EvaluationContext<V>): string;
  deadline(expression: Expression, context: EvaluationContext<V>): string;
  /** The value of a forEach's counter. */
  counter(value: number): V;
  /**
   * Runs any copy but that of a whole message variable, which the machine does itself. Initial values, toParts and
   * fromParts come as copies too, the last two with the variable `MESSAGE_IN_TRANSIT`.
   */
  copy(copy: Copy, context: EvaluationContext<V>): void;
  extension(extension: ExtensionActivity | ExtensionOperation, context: EvaluationContext<V>): void;
  /** The machine has already checked that the variable is set. */
  validate(variable: string, context: EvaluationContext<V>): void;
  /** Keeps a cause in a string variable or a protocol message: see src/bpel/fault-causes.ts. */
  saveCause(cause: FaultCause<V>, variable: string, context: EvaluationContext<V>): void;
  /** Undefined if none was saved there, as when another engine caught the fault. */
  savedCause(variable: string, context: EvaluationContext<V>): FaultCause<V> | undefined;
  /** The name that an element really has. Without this method, it counts as the one that was declared. */
  elementName?(value: V): QName | undefined;
  /** A message's value for a correlation property, in a form such that equal values are equal strings. */
  property(property: QName, messageType: QName | undefined, parts: Parts<V>): string;
  /** Like `property`, in the form that an instance without `correlatesByValue` holds. The default is `property`. */
  legacyProperty?(property: QName, messageType: QName | undefined, parts: Parts<V>): string;
}

export type PropertyReader<V> = Evaluator<V>['property'];

/** Reads properties in the form that the instance's correlation sets hold. */
export const propertyReader =
  <V>(evaluator: Evaluator<V>, { correlatesByValue }: Pick<State<V>, 'correlatesByValue'>): PropertyReader<V> =>
  (...what) =>
    !correlatesByValue && evaluator.legacyProperty ? evaluator.legacyProperty(...what) : evaluator.property(...what);

/** A reader for each form in which an instance may hold correlation values. */
export const propertyReaders = <V>(evaluator: Evaluator<V>): PropertyReader<V>[] => [
  propertyReader(evaluator, { correlatesByValue: true }),
  ...(evaluator.legacyProperty ? [propertyReader(evaluator, {})] : []),
];

export const MESSAGE_IN_TRANSIT = '#message';

/** The variables and partner links in scope at one activity. Writes take effect only if all of it succeeds. */
export interface EvaluationContext<V> {
  readonly instanceId: string;
  readonly node: NodeId;
  readonly activity: Activity;
  /** Undefined where no such variable is in scope. */
  typeOf(variable: string): DataType | undefined;
  /** Raises uninitializedVariable where `peek` gives undefined. */
  read(variable: string, part?: string): V;
  peek(variable: string, part?: string): V | undefined;
  /** The parts that are set. */
  partsOf(variable: string): Parts<V>;
  write(variable: string, part: string | undefined, value: V): void;
  partnerLink(name: string): PartnerLink;
  /** The partner's endpoint, if one has been assigned. */
  endpoint(partnerLink: string): V | undefined;
  assignEndpoint(partnerLink: string, endpoint: V): void;
}
