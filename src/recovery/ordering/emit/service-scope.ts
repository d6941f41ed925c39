import type { Activity, Copy, Expression, ExpressionSpec, Invoke, Scope, Variable } from '../../../bpel/ast.js';
import { assign, copy, present, sequence } from '../../../bpel/builders.js';
import type { Operation, Part } from '../../../bpel/definitions.js';
import { scopeAround } from '../../../bpel/walk.js';
import { keyOf } from '../../../config/data/validate.js';
import type { MessageTemplate } from '../../../config/settings/recovery.js';
import { localOf, namespaceOf, type QName } from '../../../xml/qname.js';
import { partOf } from '../../messages.js';
import { copiesOf, compileMessageTemplate } from '../../templates/message.js';
import type { AstBuilder } from '../../ast-builder.js';
import type { ServiceContract } from './contracts.js';
import { renamingOf } from './steps.js';

export type ServiceStatus = 'notStarted' | 'succeeded' | 'failed' | 'undone' | 'undoFailed';

export const xpath = (text: string, namespaces = {}): Expression => ({ text, namespaces });
export const spec = (text: string, namespaces = {}): ExpressionSpec => ({
  kind: 'expression',
  expression: xpath(text, namespaces),
});
export const statusOf = (id: string): string => `status_${id}`;
export const hasStatus = (id: string, status: ServiceStatus): string => `$${statusOf(id)} = '${status}'`;
export const setStatus = (id: string, status: ServiceStatus): Copy =>
  copy(spec(`'${status}'`), { kind: 'variable', variable: statusOf(id) });
const assignStatus = (id: string, status: ServiceStatus): Activity => ({
  kind: 'assign',
  name: `${status}_${id}`,
  operations: [setStatus(id, status)],
});

export const message = (name: string, type: QName): Variable => ({ name, type: { kind: 'message', name: type } });
export const responseOf = ({ id, operation }: ServiceContract): Variable | undefined =>
  operation.output && message(`response_${id}`, operation.output);

const invoke = (
  { id, portType }: ServiceContract,
  name: string,
  { name: operation }: Operation,
  input?: Variable,
  output?: Variable,
): Invoke => ({
  ...{ kind: 'invoke', name, partnerLink: id, portType: portType.name, operation, correlations: [] },
  ...{ inputVariable: input?.name, outputVariable: output?.name },
});

function takeInput(namespace: string, id: string, request: Variable, { name, type }: Part): Copy {
  const part = type.kind === 'element' ? namespaceOf(type.name) : namespace;
  const step = `${part && 'part:'}${type.kind === 'element' ? localOf(type.name) : name}`;
  return copy(
    spec(`$request.body/tns:${id}/${step}`, { tns: namespace, ...(part && { part }) }),
    partOf(request, name),
  );
}

/** A failed undo is recorded and not rethrown, so that the other services are still undone. */
function undoActivity(
  builder: AstBuilder,
  contract: ServiceContract,
  undo: Operation,
  input: Variable,
  template?: MessageTemplate,
): Activity {
  const { id, index } = contract;
  const answer = responseOf(contract);
  const at = ['services', index, 'undoRequest'];
  const alike = template === undefined ? [answer, input].find((each) => each?.type.name === undo.input) : undefined;
  if (template === undefined && !alike)
    builder.report('mapping-missing', { key: keyOf(at), message: localOf(undo.input!) }, at);
  const request = alike ?? message(`undoRequest_${id}`, undo.input!);
  const response = undo.output && message(`undoResponse_${id}`, undo.output);
  const bindings = new Map(Object.entries({ input, ...(answer && { answer }) }));
  const prepare =
    template !== undefined && assign(copiesOf(compileMessageTemplate({ builder, at, bindings }, template, request)));
  return scopeAround(
    sequence(prepare, invoke(contract, `undo_${id}`, undo, request, response), assignStatus(id, 'undone')),
    {
      variables: present([!alike && request, response]),
      catchAll: { activity: assignStatus(id, 'undoFailed') },
    },
  );
}

/** One service: its call, a handler that notes its failure, and a compensation handler if it may be rolled back. */
export function serviceScope(
  builder: AstBuilder,
  namespace: string,
  contract: ServiceContract,
  template?: MessageTemplate,
): Scope {
  const { id, operation, undo, inputs } = contract;
  const request = message(`request_${id}`, operation.input!);
  const steps = sequence(
    assign(inputs.map((part) => takeInput(namespace, id, request, part))),
    invoke(contract, `call_${id}`, operation, request, responseOf(contract)),
    assignStatus(id, 'succeeded'),
  );
  return scopeAround(steps, {
    name: id,
    comment: renamingOf(contract),
    variables: [request],
    catchAll: { activity: assignStatus(id, 'failed') },
    compensationHandler: undo && { activity: undoActivity(builder, contract, undo, request, template) },
  });
}
