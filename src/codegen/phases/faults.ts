import type { Statement } from '../../analysis/statements.js';
import type { Activity, Catch, Copy, DataType, Expression, Scope, Variable, VariableSpec } from '../../bpel/ast.js';
import { CAUSE_FIELD, restoringCause, savingCause } from '../../bpel/fault-causes.js';
import { PROTOCOL_NS, UNKNOWN_FAULT } from '../../bpel/namespaces.js';
import { scopeAround } from '../../bpel/walk.js';
import type { Signature } from '../../partition/faults.js';
import { localOf, qname } from '../../xml/qname.js';
import type { Envelope } from '../envelope.js';
import type { AnyFrame } from '../frame.js';
import { assign, choose, copy, sequence, simpleVariable, type Step } from '../syntax.js';

const UNKNOWN_ID = `'unknownFault'`;

export const NO_FAULT = 'none';

const labelOfType = ({ topology }: AnyFrame, type: DataType): string =>
  topology.fieldFor(`${type.kind} ${type.name}`, `fault_${localOf(type.name)}`);

const dataVariable = (frame: AnyFrame, role: string, type: DataType): Variable => ({
  name: frame.xpath.name(`${role}_${labelOfType(frame, type)}`),
  type,
});

function dataVariables(frame: AnyFrame, role: string, signatures: readonly Signature[]): Variable[] {
  const all = signatures.flatMap(({ type }) => (type ? [dataVariable(frame, role, type)] : []));
  return [...new Map(all.map((each) => [each.name, each])).values()];
}

/** Each piece of a fault's data, with the field that carries it. */
function piecesOf(frame: AnyFrame, role: string, type: DataType | undefined): { spec: VariableSpec; field: string }[] {
  if (!type) return [];
  const label = labelOfType(frame, type);
  return (frame.analysis.slots.piecesOf(type) ?? []).map(({ name: part }) => ({
    spec: { kind: 'variable', variable: dataVariable(frame, role, type).name, part },
    field: part === undefined ? label : frame.topology.fieldFor(`${label} ${part}`, `${label}_${part}`),
  }));
}

const catchOf = (frame: AnyFrame, role: string, { name, type }: Signature, activity: Activity): Catch => ({
  faultName: name,
  faultVariable: type && dataVariable(frame, role, type).name,
  faultType: frame.xpath.dialect === '1.1' ? undefined : type,
  activity,
});

/** `cause` is the variable in which the fault's cause was saved. */
const throwOf = (frame: AnyFrame, role: string, { name, type }: Signature, cause: string): Activity =>
  restoringCause(
    {
      kind: 'throw',
      name: frame.xpath.name('raise'),
      faultName: name ?? UNKNOWN_FAULT,
      faultVariable: type && dataVariable(frame, role, type).name,
    },
    cause,
  );

const crossing = ({ plan }: AnyFrame, signatures: readonly Signature[]): Signature[] =>
  plan.faults.takenWith(signatures.filter((each) => plan.faults.canCross(each)));

/** Given the `place` that a fault leaves, data that no handler could see stays behind. */
const sent = ({ plan }: AnyFrame, signature: Signature, place: Statement | undefined): Signature =>
  place ? plan.faults.asSent(signature, place) : signature;

/** The inserted catch handlers: they put whatever fault leaves `work` into a message, with its name and data. */
export function catchInto(
  frame: AnyFrame,
  envelope: Envelope,
  receiver: { readonly site: string },
  raised: readonly Signature[],
  work: Activity,
  place?: Statement,
): Scope {
  const signatures = crossing(frame, [...raised, ...raised.map((each) => sent(frame, each, place))]);
  const withholds = frame.plan.rules.protections.some(
    ({ allows }) => allows(frame.peer.site) && !allows(receiver.site),
  );
  const note = (id: string, data: readonly Copy[] = []): Activity =>
    savingCause({ kind: 'assign', operations: [envelope.put('fault', id), ...data] }, envelope.name, withholds);
  const record = (signature: Signature): Activity =>
    note(
      `'${frame.topology.idOf(signature)}'`,
      piecesOf(frame, 'caught', signature.type).map(({ spec, field }) => envelope.put(field, spec)),
    );
  envelope.field(CAUSE_FIELD);
  const variables = frame.xpath.dialect === '1.1' ? dataVariables(frame, 'caught', signatures) : [];
  const recorded = signatures.map((each) => sent(frame, each, place));
  const { catches, catchAll } = frame.topology.shared.of(
    ['catch', withholds, ...envelope.identity, ...signatures, ...recorded],
    {
      catches: signatures.map((each, i) => catchOf(frame, 'caught', each, record(recorded[i]!))),
      catchAll: { activity: note(UNKNOWN_ID) },
    },
  );
  return scopeAround(work, {
    comment: 'The catches note any fault, so that a message can carry it.',
    variables,
    catches,
    catchAll,
  });
}

function throwByName(
  frame: AnyFrame,
  role: string,
  signatures: readonly Signature[],
  is: (id: string) => Expression,
  prepare: (signature: Signature) => Step,
  cause: string,
): Activity {
  const branches = signatures.map((each) => ({
    condition: is(frame.topology.idOf(each)),
    activity: sequence(prepare(each), throwOf(frame, role, each, cause)),
  }));
  return choose(branches, throwOf(frame, role, {}, cause));
}

/** Throws the fault that a message brought, for the engine to handle as if it had arisen here. */
export function throwFrom(
  frame: AnyFrame,
  envelope: Envelope,
  raised: readonly Signature[],
  place?: Statement,
): { variables: readonly Variable[]; activity: Activity } {
  const signatures = crossing(
    frame,
    raised.map((each) => sent(frame, each, place)),
  );
  const restore = ({ type }: Signature): Step =>
    assign(piecesOf(frame, 'thrown', type).map(({ spec, field }) => copy(envelope.field(field), spec)));
  return frame.topology.shared.of(['throw', ...envelope.identity, ...signatures], {
    variables: dataVariables(frame, 'thrown', signatures),
    activity: throwByName(frame, 'thrown', signatures, (id) => envelope.is('fault', id), restore, envelope.name),
  });
}

export interface Recorder {
  /** To declare around both of the others. */
  readonly variables: readonly Variable[];
  readonly scope: Scope;
  readonly rethrow: Activity;
}

/** 1.1 has no `rethrow`. This notes each fault that leaves `work` and passes it on, so that it can be thrown again. */
export function recordFaults(frame: AnyFrame, raised: readonly Signature[], work: Activity): Recorder {
  const { xpath, topology } = frame;
  const signatures = frame.plan.faults.takenWith(raised.filter(({ type }) => !type || type.kind === 'message'));
  const cause = xpath.name('cause');
  const record = (signature: Signature, id: string): Activity =>
    sequence(
      savingCause(
        { kind: 'assign', operations: [xpath.set('recorded', id), xpath.set('cause', `'${NO_FAULT}'`)] },
        cause,
      ),
      throwOf(frame, 'recorded', signature, cause),
    );
  return {
    variables: [
      simpleVariable(xpath.name('recorded')),
      simpleVariable(cause),
      ...dataVariables(frame, 'recorded', signatures),
    ],
    scope: scopeAround(work, {
      catches: signatures.map((each) => catchOf(frame, 'recorded', each, record(each, `'${topology.idOf(each)}'`))),
      catchAll: { activity: record({}, UNKNOWN_ID) },
    }),
    rethrow: throwByName(
      frame,
      'recorded',
      signatures,
      (id) => xpath.is('recorded', id),
      () => undefined,
      cause,
    ),
  };
}

/** Runs `activity` as a fault handler, which nothing can terminate once it has begun. */
export function shield({ xpath }: AnyFrame, activity: Activity): Scope {
  const faultName = qname(PROTOCOL_NS, 'shield');
  return scopeAround({ kind: 'throw', name: xpath.name('shield'), faultName }, { catches: [{ faultName, activity }] });
}

/** Runs `work`, and then `afterwards` as a fault handler, the only place where scopes of `work` can be compensated. */
export const thenAsHandler = ({ xpath }: AnyFrame, work: Activity, afterwards: Activity): Scope =>
  scopeAround(sequence(work, { kind: 'throw', name: xpath.name('hold'), faultName: qname(PROTOCOL_NS, 'hold') }), {
    catchAll: { activity: afterwards },
  });
