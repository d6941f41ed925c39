import type { DataType, From, Inbound, Variable } from '../bpel/ast.js';
import type { Definitions } from '../bpel/definitions.js';
import { inboundOf } from '../bpel/expressions.js';
import { operationUsed, partsOf, sameType } from '../bpel/lookup.js';
import type { LexicalEnvironment, ResolvedNames } from '../bpel/resolve.js';
import type { QName } from '../xml/qname.js';
import type { Statement } from './statements.js';

/** Whether the variable's type describes the message: the same parts, or the only part. A missing definition passes. */
function fits(definitions: Definitions, type: DataType, message: QName | undefined): boolean {
  const given = message && definitions.messages.get(message)?.parts;
  if (!given) return true;
  if (type.kind !== 'message') return given.length !== 1 || sameType(type, given[0]!.type);
  const own = partsOf(definitions, type) ?? given;
  return (
    own.length === given.length &&
    own.every((part) => given.some(({ name, type }) => name === part.name && sameType(type, part.type)))
  );
}

/**
 * The variables that receive a message of another type, and those that get a whole copy of one. Engines store such a
 * message as it came, so the declared type does not say which parts there are to send.
 */
export function findMistypedVariables(
  statements: readonly Statement[],
  names: ResolvedNames,
  definitions: Definitions,
): Set<Variable> {
  const mistyped = new Set<Variable>();
  const copies: (readonly [from: Variable, to: Variable])[] = [];
  const store = (variable: Variable | undefined, message: QName | undefined): void => {
    if (variable && !fits(definitions, variable.type, message)) mistyped.add(variable);
  };
  const receive = (inbound: Inbound, environment: LexicalEnvironment): void =>
    store(
      environment.variable(inbound.variable ?? ''),
      operationUsed(definitions, environment.partnerLink(inbound.partnerLink), 'myRole', inbound)?.input,
    );

  for (const { activity, environment } of statements) {
    const wholeMessage = (spec: From): Variable | undefined => {
      const variable = spec.kind === 'variable' && !spec.part ? environment.variable(spec.variable) : undefined;
      return variable?.type.kind === 'message' ? variable : undefined;
    };
    if (activity.kind === 'invoke') {
      const { partnerLink, outputVariable = '' } = activity;
      const link = environment.partnerLink(partnerLink);
      const operation = operationUsed(definitions, link, 'partnerRole', activity);
      store(environment.variable(outputVariable), operation?.output);
    } else if (activity.kind === 'scope') {
      for (const event of activity.onEvents)
        receive(event, event.activity.kind === 'scope' ? names.inside(event.activity) : names.inside(activity));
    } else if (activity.kind === 'assign') {
      for (const copy of activity.operations) {
        const [from, to] = copy.kind === 'copy' ? [copy.from, copy.to].map(wholeMessage) : [];
        if (from && to) copies.push([from, to]);
      }
    } else for (const inbound of inboundOf(activity)) receive(inbound, environment);
  }
  for (let size = 0; size < mistyped.size;) {
    size = mistyped.size;
    for (const [from, to] of copies) if (mistyped.has(from)) mistyped.add(to);
  }
  return mistyped;
}
