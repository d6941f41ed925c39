import type { Activity, Copy, DataType, ForEach, Named, OnEvent, Scope } from '../../bpel/ast.js';
import { partsOf } from '../../bpel/lookup.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { scopeAround } from '../../bpel/walk.js';
import { qname } from '../../xml/qname.js';
import { findOperation } from './messaging.js';
import {
  type BoundVariable,
  DEFAULT_EXCHANGE,
  lookUp,
  type SymbolTable,
  type DeclarationSlot,
} from './symbol-table.js';
import type { ProgramBuilder, EnclosingContext } from './prepare.js';
import type { CatchPlan, ProgramNode, ScopePlan } from './program.js';

interface Declared {
  readonly name: string;
  readonly type: DataType;
}

/** The declarations that a forEach, an onEvent or the process adds to its scope implicitly. */
export interface ImplicitDeclarations {
  readonly variables: readonly Declared[];
  readonly hasDefaultExchange: boolean;
}

export const counterOf = ({ counterName, parallel }: ForEach): ImplicitDeclarations => ({
  variables: [{ name: counterName, type: { kind: 'type', name: qname(XSD_NS, 'unsignedInt') } }],
  hasDefaultExchange: parallel,
});

export function planScope(
  builder: ProgramBuilder,
  node: ProgramNode,
  scope: Scope,
  around: EnclosingContext,
  implicit?: ImplicitDeclarations,
): ScopePlan {
  const variables: BoundVariable[] = [];
  const declare = ({ name, type }: Declared): [string, BoundVariable] => {
    const parts = partsOf(builder.project.definitions, type);
    const variable = { name, type, parts, owner: node.id, index: variables.length };
    variables.push(variable);
    return [name, variable];
  };
  const exchanges = [...scope.messageExchanges, ...(implicit?.hasDefaultExchange ? [{ name: DEFAULT_EXCHANGE }] : [])];
  const names: SymbolTable = {
    outer: around.names,
    variable: new Map([...(implicit?.variables ?? []), ...scope.variables].map(declare)),
    partnerLink: slots(node, scope.partnerLinks),
    correlationSet: slots(node, scope.correlationSets),
    messageExchange: slots(node, exchanges),
  };
  const exitOnStandardFault = scope.exitOnStandardFault ?? around.exitOnStandardFault;
  const inside: EnclosingContext = { ...around, names, exitOnStandardFault, installsIn: node.id };
  const handler = (activity: Activity, visible = names): ProgramNode =>
    builder.add(activity, { ...inside, names: visible, handlerOf: node.id, installsIn: undefined });

  const catches = scope.catches.map((clause): CatchPlan => {
    const { faultVariable: name, faultType: type } = clause;
    const visible = name && type ? { outer: names, variable: new Map([declare({ name, type })]) } : names;
    const variable = name === undefined ? undefined : lookUp(visible, 'variable', name);
    return { clause, variable, node: handler(clause.activity, visible) };
  });
  const handlers = {
    catchAll: scope.catchAll && handler(scope.catchAll.activity),
    compensationHandler: scope.compensationHandler && handler(scope.compensationHandler.activity),
    terminationHandler: scope.terminationHandler && handler(scope.terminationHandler.activity),
    onEvents: scope.onEvents.map((onEvent) => planEvent(builder, node, onEvent, inside)),
    onAlarms: scope.onAlarms.map((alarm) => ({ alarm, node: builder.add(alarm.activity, inside) })),
  };
  node.body.push(builder.add(scope.activity, inside));
  return {
    names,
    variables,
    initialisers: initialisersOf(scope),
    exitOnStandardFault,
    installsIn: around.installsIn,
    catches,
    ...handlers,
    excludes: new Set(),
    awaits: [],
    snapshotVariables: new Set(),
    dependents: new Set(),
    isDependent: false,
  };
}

/** A 2.0 onEvent's names are those inside its scope. A 1.1 one has only the names around it. */
function planEvent(
  builder: ProgramBuilder,
  owner: ProgramNode,
  onEvent: OnEvent,
  enclosing: EnclosingContext,
): ProgramNode {
  const { activity, variable, variableType, fromParts = [] } = onEvent;
  const { process, definitions } = builder.project;
  if (process.dialect === '1.1' && !variableType) {
    builder.addReceiver(owner, onEvent, enclosing.names);
    return builder.add(activity, enclosing);
  }
  const scope = activity.kind === 'scope' ? activity : scopeAround(activity, { span: activity.span });
  const withOwnLinks = { outer: enclosing.names, partnerLink: slots(owner, scope.partnerLinks) };
  const input = findOperation(definitions, withOwnLinks, onEvent, 'myRole')?.input;
  const parts = (input && definitions.messages.get(input)?.parts) ?? [];
  const variables = fromParts.flatMap(({ part, variable: name }): Declared[] =>
    parts.filter((each) => each.name === part).map(({ type }) => ({ name, type })),
  );
  if (variable !== undefined && variableType) variables.push({ name: variable, type: variableType });
  const node = builder.add(scope, enclosing, { variables, hasDefaultExchange: true });
  builder.addReceiver(owner, onEvent, node.scope?.names ?? enclosing.names);
  return node;
}

/** Of a name that is declared twice, the first declaration counts. Stored instances keep its state at the last index. */
function slots<T extends Named>({ id: owner }: ProgramNode, declarations: readonly T[]) {
  const byName = new Map<string, DeclarationSlot & { readonly declaration: T }>();
  for (const [index, each] of declarations.entries())
    byName.set(each.name, { owner, index, declaration: byName.get(each.name)?.declaration ?? each });
  return byName;
}

const initialisersOf = (scope: Scope): Copy[] =>
  scope.variables.flatMap(({ name, initial, span }): Copy[] =>
    initial ? [{ kind: 'copy', from: initial, to: { kind: 'variable', variable: name }, span }] : [],
  );
