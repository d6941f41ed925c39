import type { Definitions } from '../../bpel/definitions.js';
import { aliasOf, type PartnerRole, partsOf } from '../../bpel/lookup.js';
import type { DataType } from '../../bpel/ast.js';
import { type EvaluationContext, type Parts, RaisedFault, WHOLE } from '../../machine/index.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { VariablePart, FormulaInfo } from './formulas.js';
import type { TermTable, Value } from './terms.js';

/** The names of the values that a cell holds. A message whose definition is missing has those that are set. */
export function partsIn({ variable, part }: VariablePart, context: EvaluationContext<Value>): string[] {
  if (part !== undefined || variable.type.kind !== 'message') return [part ?? WHOLE];
  return variable.parts?.map(({ name }) => name) ?? Object.keys(context.partsOf(variable.name));
}

/** The inputs of an opaque expression or copy, including the old value of anything that it updates in place. */
export function inputsOf(terms: TermTable, info: FormulaInfo, context: EvaluationContext<Value>): Value[] {
  const inputs: Value[] = [];
  const add = (cell: VariablePart, mustBeSet: boolean): void => {
    const { name } = cell.variable;
    const parts = partsIn(cell, context);
    if (mustBeSet && parts.length > 0 && parts.every((part) => context.peek(name, part) === undefined))
      throw new RaisedFault('uninitializedVariable');
    for (const part of parts) {
      const value = context.peek(name, part);
      // A partition need not declare an unset variable, so unset variables are not inputs.
      if (value !== undefined) inputs.push(mustBeSet && parts.length === 1 ? value : named(terms, name, part, value));
    }
  };
  for (const cell of info.reads) add(cell, !info.isVendorCode);
  for (const cell of info.writes) if (!cell.whole) add(cell, false);
  for (const link of info.linksRead) inputs.push(context.endpoint(link) ?? addressOf(terms, link, 'partnerRole'));
  return inputs;
}

export const named = (terms: TermTable, variable: string, part: string, value: Value): Value =>
  terms.apply(terms.operator(`$${variable}${part && '.'}${part}`), [value]);

/** The endpoint that deployment gives a role. */
export const addressOf = (terms: TermTable, partnerLink: string, role: PartnerRole, partition = ''): Value =>
  terms.atom(`${partition && `${partition}/`}${partnerLink}.${role}`);

/** The part that holds a property, where an alias says so. */
export function holderOf(
  definitions: Definitions,
  property: QName,
  type: DataType | undefined,
  parts: Parts<Value>,
): { values: Value[]; query?: string } {
  const alias = type && aliasOf(definitions, property, type);
  const part = alias && (alias.part ?? WHOLE);
  const isMissing = part !== undefined && !Object.hasOwn(parts, part);
  if (isMissing && partsOf(definitions, type!)?.some(({ name }) => name === part))
    throw new RaisedFault('selectionFailure');
  if (part === undefined || isMissing) return { values: Object.values(parts), query: '?' };
  return { values: [parts[part]!], query: alias?.query?.text.trim() };
}

export function propertyTerm(terms: TermTable, property: QName, { values, query }: ReturnType<typeof holderOf>): Value {
  if (query === undefined) return values[0]!;
  return terms.apply(terms.operator(`${property} ${query}`, localOf(property)), values);
}
