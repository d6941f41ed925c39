import type { Copy, Variable, VariableSpec } from '../bpel/ast.js';
import { copy } from '../bpel/builders.js';
import type { Operation } from '../bpel/definitions.js';
import { partsOf, portTypeOf } from '../bpel/lookup.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import type { DataPath } from '../config/data/syntax.js';
import { didYouMean } from '../diagnostics/suggest.js';
import type { AstBuilder } from './ast-builder.js';

export const partOf = ({ name }: Variable, part?: string): VariableSpec => ({ kind: 'variable', variable: name, part });

/** Copies a message part by part, because ODE aliases a message that is copied whole. */
export const copyByParts = ({ definitions }: AstBuilder, from: Variable, to: Variable): Copy[] =>
  partsOf(definitions, from.type)?.map(({ name }) => copy(partOf(from, name), partOf(to, name))) ?? [
    copy(partOf(from), partOf(to)),
  ];

export const operationsOf = (
  { definitions }: AstBuilder,
  scope: LexicalEnvironment,
  link: string,
): readonly Operation[] => {
  const declared = scope.partnerLink(link);
  return (declared && portTypeOf(definitions, declared, 'partnerRole')?.operations) ?? [];
};

/** Finds an operation that the settings name. Reports an error if it or one of its messages is not defined. */
export function findOperation(
  builder: AstBuilder,
  scope: LexicalEnvironment,
  link: string,
  name: string,
  at: DataPath,
): Operation | undefined {
  if (!scope.partnerLink(link)?.partnerRole) return builder.report('unknown-policy-partner', { link }, at);
  const operations = operationsOf(builder, scope, link);
  if (operations.length === 0) return builder.report('policy-lacks-definition', { what: `${link}.${name}` }, at);
  const operation = operations.find((each) => each.name === name);
  if (!operation) {
    const known = operations.map((each) => each.name);
    const details = { owner: `The partner ${link}`, what: 'operation', name, known, guess: didYouMean(name, known) };
    return builder.report('unknown-policy-name', details, at);
  }
  const messages = [operation.input, operation.output, ...operation.faults.map(({ message }) => message)];
  const missing = messages.find((each) => each && !builder.definitions.messages.has(each));
  return missing ? builder.report('policy-lacks-definition', { what: `the message ${missing}` }, at) : operation;
}
