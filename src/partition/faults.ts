import type { Analysis } from '../analysis/analyse.js';
import { handlerOf } from '../analysis/compensation.js';
import { inboundOf } from '../analysis/footprints.js';
import { chain, compensationAround, is, isHandler, type Statement } from '../analysis/statements.js';
import type { Activity, Catch, DataType, Scope } from '../bpel/ast.js';
import { expressionsOf, specsOf } from '../bpel/expressions.js';
import { standardFault } from '../bpel/namespaces.js';
import { expressionFacts } from '../bpel/xpath/facts.js';
import { distinct, entryOf } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import { messagingOf, operationCalled } from './calls.js';

/** What a catch can tell of a fault. With no name, it stands for an unknown fault whose data has a known type. */
export interface FaultSignature {
  readonly name?: QName;
  readonly type?: DataType;
}

const FAULTS_BY_KIND: Partial<Record<Activity['kind'], string>> = {
  invoke: 'uninitializedVariable uninitializedPartnerRole',
  reply: 'uninitializedVariable missingRequest invalidReply',
  throw: 'uninitializedVariable',
  validate: 'uninitializedVariable',
  compensate: 'repeatedCompensation',
  forEach: 'invalidBranchCondition completionConditionFailure',
};

/** Whether the call's messages are put together from variables of other types, or taken apart into such. */
function copiesParts({ activity, environment }: Statement): boolean {
  if (activity.kind !== 'invoke') return false;
  const isPart = (name = ''): boolean => (environment.variable(name)?.type.kind ?? 'message') !== 'message';
  return (
    Boolean(activity.toParts ?? activity.fromParts) || [activity.inputVariable, activity.outputVariable].some(isPart)
  );
}

/** Their local names, with spaces between. */
function standardFaultsOf(statement: Statement): string {
  const { activity, environment, suppressJoinFailure } = statement;
  const expressions = expressionsOf(activity).map((each) => expressionFacts(each));
  const specs = specsOf(activity);
  const validates = activity.kind === 'validate' || (activity.kind === 'assign' && activity.validate);
  return [
    FAULTS_BY_KIND[activity.kind],
    expressions.length + specs.length > 0 && 'uninitializedVariable selectionFailure subLanguageExecutionFault',
    expressions.length > 0 && (activity.kind !== 'assign' || activity.sources?.length) && 'invalidExpressionValue',
    expressions.some(({ stylesheets }) => stylesheets.length > 0) && 'xsltInvalidSource xsltStylesheetNotFound',
    activity.kind === 'assign' &&
      'uninitializedVariable selectionFailure subLanguageExecutionFault mismatchedAssignmentFailure',
    specs.some(({ kind }) => kind === 'partnerLink') && 'uninitializedPartnerRole unsupportedReference',
    activity.kind === 'scope' && specs.length > 0 && 'scopeInitializationFailure',
    activity.kind === 'invoke' && !environment.partnerLink(activity.partnerLink) && 'subLanguageExecutionFault',
    copiesParts(statement) && 'selectionFailure mismatchedAssignmentFailure',
    validates && 'invalidVariables',
    activity.targets?.length && !suppressJoinFailure && 'joinFailure',
    activity.joinCondition && 'subLanguageExecutionFault',
    messagingOf(statement).some(({ correlations }) => correlations.length > 0) &&
      'correlationViolation selectionFailure',
    inboundOf(activity).length > 0 && 'conflictingReceive conflictingRequest ambiguousReceive',
  ]
    .filter(Boolean)
    .join(' ');
}

const handlersOf = ({ children }: Statement): Statement[] => children.filter(({ role }) => role === 'faultHandler');

/** The faults that can be named at each place, so that they can cross between partitions with name and data. */
export class Faults {
  private readonly signatures = new Map<string, FaultSignature>();
  private readonly standard = new Map<string, readonly FaultSignature[]>();
  private readonly caught = new Map<Statement, FaultSignature[]>();
  private readonly rethrows = new Map<Statement, Statement[]>();
  private readonly escaping = new Map<Statement, FaultSignature[]>();

  /** `engineFaults` are what the target raises for a call that fails without a declared fault. */
  constructor(
    private readonly analysis: Analysis,
    private readonly engineFaults: readonly QName[],
  ) {}

  /** Equal signatures are the same object. */
  private signature(name: QName | undefined, type?: DataType): FaultSignature {
    return entryOf(this.signatures, JSON.stringify([name, type?.kind, type?.name]), () => ({ name, type }));
  }

  caughtBy(scope: Statement<Scope>): FaultSignature[] {
    const inside = this.analysis.names.inside(scope.activity);
    const typeOf = ({ faultType, faultVariable }: Catch): DataType | undefined =>
      faultType ?? (faultVariable === undefined ? undefined : inside.variable(faultVariable)?.type);
    return entryOf(this.caught, scope, () =>
      scope.activity.catches.map((each) => this.signature(each.faultName, typeOf(each))),
    );
  }

  /** The scopes whose catches might see a fault from here. A compensation handler's goes to whoever compensates. */
  catchersOf(statement: Statement): Statement<Scope>[] {
    const around = chain(statement.scope, ({ scope }) => scope);
    const requests = compensationAround(statement) ? around.flatMap(this.analysis.compensation.requestsOf) : [];
    const scopes = distinct([...around, ...requests.flatMap((each) => chain(each.scope, ({ scope }) => scope))]);
    return distinct([...scopes, ...scopes.flatMap((scope) => this.aroundRethrowsOf(scope))]);
  }

  /** The scopes in a scope's fault handlers that may catch what those rethrow. */
  aroundRethrowsOf(scope: Statement): Statement<Scope>[] {
    return this.rethrowsOf(scope).flatMap((rethrow) => this.scopesGuarding(rethrow).filter(({ id }) => id > scope.id));
  }

  rethrowsOf(scope: Statement): Statement[] {
    return entryOf(this.rethrows, scope, () =>
      handlersOf(scope)
        .flatMap(this.analysis.subtreeOf)
        .filter((each) => is(each, 'rethrow')),
    );
  }

  /** The scopes in whose bodies the statement stands, innermost first. A handler's faults pass its own scope by. */
  scopesGuarding(statement: Statement): Statement<Scope>[] {
    const scopes: Statement<Scope>[] = [];
    for (let each = statement; each.parent; each = each.parent)
      if (is(each.parent, 'scope') && !isHandler(each)) scopes.push(each.parent);
    return scopes;
  }

  /** The fault as it travels from `place`: without its data, if it ends in a handler that cannot see any. */
  asSent(signature: FaultSignature, place: Statement): FaultSignature {
    const { name, type } = signature;
    if (!name || !type || compensationAround(place)) return signature;
    for (const scope of this.scopesGuarding(place)) {
      const rivals = this.caughtBy(scope).filter((each) => (each.name ?? name) === name);
      // In 1.1 the data decides whether a catch by name alone takes the fault.
      if (rivals.some((each) => each.type ?? this.analysis.process.dialect !== '2.0')) break;
      if (rivals.length > 0 || scope.activity.catchAll)
        return this.rethrowsOf(scope).length > 0 ? signature : this.signature(name);
    }
    return signature;
  }

  /** A partner may give any fault. It needs a name only where a catch could tell it from others. */
  private undeclaredAt(statement: Statement): FaultSignature[] {
    const caught = this.catchersOf(statement).flatMap((scope) => this.caughtBy(scope));
    const names = distinct([...caught.flatMap(({ name }) => name ?? []), ...this.engineFaults]);
    return [
      ...caught.filter(({ name, type }) => name ?? type),
      ...this.engineFaults.map((name) => this.signature(name)),
      ...caught.flatMap(({ name, type }) => (!name && type ? names.map((each) => this.signature(each, type)) : [])),
    ];
  }

  /** What a message to another site may raise beside the statement, as far as a catch could tell it from others. */
  ofSending(statement: Statement): FaultSignature[] {
    const names = this.undeclaredAt(statement).flatMap(({ name, type }) => (name && !type ? name : []));
    return distinct(names).map((name) => this.signature(name));
  }

  /** What a throw names, or the WSDL declares for a call. */
  declaredBy(statement: Statement): FaultSignature[] {
    if (is(statement, 'throw')) {
      const { faultName, faultVariable = '' } = statement.activity;
      return [this.signature(faultName, statement.environment.variable(faultVariable)?.type)];
    }
    const declared = is(statement, 'invoke') ? (operationCalled(this.analysis, statement)?.faults ?? []) : [];
    return declared.map(({ name, message }) => this.signature(name, { kind: 'message', name: message }));
  }

  /** What the statement itself raises, without those inside it. */
  raisedBy(statement: Statement): FaultSignature[] {
    const { dialect } = this.analysis.process;
    const locals = standardFaultsOf(statement);
    const own = entryOf(this.standard, locals, () =>
      (locals.match(/\w+/g) ?? []).map((local) => this.signature(standardFault(dialect, local))),
    ).concat(this.declaredBy(statement));
    const isOpaque = is(statement, 'invoke') || this.analysis.footprintOf(statement).unknown;
    if (!isOpaque) return own;
    const all = [...own, ...this.undeclaredAt(statement)];
    if (dialect !== '1.1') return all;
    // In 1.1 a catch with a variable also takes a fault of its name that has no data, unless one without is beside it.
    const isDeclared = (name: QName): boolean => own.some((each) => each.name === name);
    return [...all, ...all.flatMap(({ name }) => (name && !isDeclared(name) ? this.signature(name) : []))];
  }

  /** What compensating the scope may raise. */
  ofCompensating(scope: Statement): FaultSignature[] {
    const handler = handlerOf(scope, 'compensationHandler');
    return handler ? this.of(handler) : this.ofCompensatingChildren(scope);
  }

  private ofCompensatingChildren(scope: Statement | undefined): FaultSignature[] {
    return (scope ? this.analysis.compensation.compensableIn(scope) : []).flatMap((each) => this.ofCompensating(each));
  }

  private passedOnBy(scope: Statement<Scope>): FaultSignature[] {
    const inner = scope.children.filter((each) => !isHandler(each)).flatMap((each) => this.of(each));
    const caught = new Set(this.caughtBy(scope));
    const uncaught = scope.activity.catchAll
      ? []
      : [...inner.filter((each) => !caught.has(each)), ...this.ofCompensatingChildren(scope)];
    return [
      ...(this.rethrowsOf(scope).length > 0 ? [...inner, ...uncaught] : uncaught),
      ...handlersOf(scope).flatMap((each) => this.of(each)),
    ];
  }

  /** All that can leave the statement, in a repeatable order. */
  of(statement: Statement): FaultSignature[] {
    return entryOf(this.escaping, statement, () =>
      distinct([
        ...this.raisedBy(statement),
        ...(is(statement, 'scope') ? this.passedOnBy(statement) : statement.children.flatMap((each) => this.of(each))),
        ...(is(statement, 'compensate') ? this.ofCompensatingChildren(statement.handler?.parent) : []),
      ]),
    );
  }

  /** Those of the faults that can cross between partitions, in the form in which they are sent from `place`. */
  crossing(raised: readonly FaultSignature[], place?: Statement): FaultSignature[] {
    const sent = place ? raised.map((each) => this.asSent(each, place)) : raised;
    return this.takenWith(sent.filter((each) => this.canCross(each)));
  }

  /** What catches for these would take. In 1.1 that includes an undeclared fault of the same name with no data. */
  takenWith(signatures: readonly FaultSignature[]): FaultSignature[] {
    const names = this.analysis.process.dialect === '1.1' ? signatures.flatMap(({ name }) => name ?? []) : [];
    return distinct([...signatures, ...names.map((name) => this.signature(name))]);
  }

  /** Whether a fault of this name may reach the scope's handlers with no data. */
  mayLackData(scope: Statement, name: QName): boolean {
    const isForced = name === standardFault('1.1', 'forcedTermination');
    return isForced || scope.children.some((each) => !isHandler(each) && this.of(each).includes(this.signature(name)));
  }

  /** Whether a catch can take the fault's data, and a message can carry it. */
  canCross({ type }: FaultSignature): boolean {
    const catchable = type?.kind === 'message' || (type?.kind === 'element' && this.analysis.process.dialect !== '1.1');
    return !type || (catchable && this.analysis.slots.piecesOf(type) !== undefined);
  }
}
