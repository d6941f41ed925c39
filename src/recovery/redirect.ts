import type { Activity, Invoke, Variable } from '../bpel/ast.js';
import { assign, present } from '../bpel/builders.js';
import type { Operation } from '../bpel/definitions.js';
import type { DataPath } from '../config/data/syntax.js';
import { keyOf } from '../config/data/validate.js';
import type { Redirection } from '../config/settings/recovery.js';
import { localOf, type QName } from '../xml/qname.js';
import { findOperation } from './messages.js';
import { type CallInScope, copyToOutput, storesOutput } from './output.js';
import { labelOf } from './policies/select.js';
import { templateContextFor } from './templates/bindings.js';
import { copiesOf, assignBestEffort, compileMessageTemplate } from './templates/message.js';
import type { AstBuilder } from './ast-builder.js';

export interface RedirectedCall {
  readonly variables: readonly Variable[];
  readonly before?: Activity;
  readonly call: Invoke;
  /**
   * These steps fill the original call's output. The partner has already acted, so a missing value must not make them
   * fault.
   */
  readonly after: readonly Activity[];
}

/** A call to another partner that stands for `original`, with the mappings between their messages. */
export function redirect(
  builder: AstBuilder,
  original: CallInScope & { readonly operation: Operation },
  partnerLink: string,
  written: Redirection,
  at: DataPath,
): RedirectedCall | undefined {
  const { call, environment } = original;
  const name = written.operation ?? call.operation;
  const operation = findOperation(builder, environment, partnerLink, name, [...at, 'operation']);
  if (!operation) return undefined;
  const label = labelOf(call);
  const answer = operation.output && builder.messageVariable(operation.output, label, 'alternateResponse');

  /** With no mapping, a message can only be passed on as it is. */
  const mapped = (key: 'request' | 'response', from: QName | undefined, to: QName | undefined) => {
    const [template, place] = [written[key], [...at, key]];
    if (!to || (template === undefined && from === to)) return undefined;
    if (template === undefined)
      return builder.report('mapping-missing', { key: keyOf(place), message: localOf(to) }, place);
    const variable = builder.messageVariable(to, label, key === 'request' ? 'alternateRequest' : 'mappedResponse');
    const context = templateContextFor(builder, original, place, key === 'response' ? { answer } : {});
    return { variable, filling: compileMessageTemplate(context, template, variable) };
  };
  const request = mapped('request', original.operation.input, operation.input);
  const response = storesOutput(call) ? mapped('response', operation.output, original.operation.output) : undefined;
  const result = response?.variable ?? answer;
  const { inputVariable, toParts, span } = call;
  return {
    variables: present([request?.variable, answer, response?.variable]),
    before: request && assign(copiesOf(request.filling)),
    call: {
      ...{ kind: 'invoke', name: `${label}_${partnerLink}`, span, partnerLink, operation: name, correlations: [] },
      ...(request ? { inputVariable: request.variable.name } : { inputVariable, toParts }),
      outputVariable: answer?.name,
    },
    after: present([
      ...(response ? assignBestEffort(response.filling) : []),
      result && assign(copyToOutput(builder, original, result)),
    ]),
  };
}
