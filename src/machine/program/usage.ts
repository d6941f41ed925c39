import { effectsOf } from '../../bpel/effects.js';
import type { LexicalEnvironment } from '../../bpel/resolve.js';
import { type BoundVariable, lookUp, type SymbolTable, type DeclarationSlot } from './symbol-table.js';
import type { Program, ProgramNode } from './program.js';

/** The variables and partner links that some activities use. */
export interface Usage {
  readonly used: Set<DeclarationSlot>;
  readonly written: Set<DeclarationSlot>;
}

/** What an activity and those inside it may read or write. */
export function usageWithin({ project, nodes }: Program, outer: ProgramNode): Usage {
  const { process, definitions } = project;
  const usage: Usage = { used: new Set(), written: new Set() };
  const add = (slot: DeclarationSlot | undefined, isWritten: boolean): void => {
    if (slot) usage.used.add(slot);
    if (slot && isWritten) usage.written.add(slot);
  };
  for (const { activity, names, scope } of nodes.slice(outer.id, outer.last + 1)) {
    const inside = scope?.names ?? names;
    const effects = effectsOf(activity, process.dialect, environmentOf(names, inside), definitions);
    const link = (name: string) => lookUp(inside, 'partnerLink', name);
    for (const { variable } of effects.reads) add(variable as BoundVariable, false);
    for (const { variable } of effects.writes) add(variable as BoundVariable, true);
    for (const { name } of effects.partnerLinksRead) add(link(name), false);
    for (const { name } of effects.partnerLinksWritten) add(link(name), true);
    if (activity.kind === 'invoke') add(link(activity.partnerLink), false);
    if (effects.unknown) for (const variable of variablesIn(inside)) add(variable, true);
  }
  return usage;
}

export const variablesIn = (names: SymbolTable | undefined): BoundVariable[] =>
  names ? [...(names.variable?.values() ?? []), ...variablesIn(names.outer)] : [];

/** Resolves names to the machine's own slots, because the program has implicit scopes that the source lacks. */
export const environmentOf = (names: SymbolTable, inside = names): LexicalEnvironment => ({
  variable: (name) => lookUp(names, 'variable', name),
  partnerLink: (name) => lookUp(names, 'partnerLink', name)?.declaration,
  correlationSet: (name) => lookUp(names, 'correlationSet', name)?.declaration,
  messageExchange: (name) => lookUp(names, 'messageExchange', name) && { name },
  link: (name) => lookUp(names, 'link', name),
  visibleVariables: () => variablesIn(names).filter((each) => lookUp(names, 'variable', each.name) === each),
  enter: () => environmentOf(inside),
});
