import { contains, isIsolated, type Program, type ProgramNode } from './program.js';
import { type Usage, usageWithin } from './usage.js';

/** Works out which isolated scopes exclude each other, and which variables each compensation snapshot must hold. */
export function planSharing(program: Program): void {
  const isolated = program.nodes.filter(isIsolated).map((node) => ({ node, usage: usageWithin(program, node) }));
  for (const { node, usage } of isolated) {
    for (const other of isolated) {
      if (writesInto(usage, other.usage, node, other.node) || writesInto(other.usage, usage, node, other.node)) {
        node.scope?.excludes.add(other.node.id);
      }
    }
    for (const link of node.children.flatMap(({ leaving }) => leaving)) {
      if (link.target !== undefined && !contains(node, link.target)) link.hiddenBy ??= node.id;
    }
  }
  for (const { node } of isolated) {
    const awaited = new Set(program.nodes.slice(node.id + 1, node.last + 1).flatMap(({ targets }) => targets));
    for (const link of awaited) {
      for (const earlier of link.predecessors ?? []) awaited.add(earlier);
      const isInReach = contains(program.nodes[link.owner]!, node.id);
      if (link.hiddenBy !== undefined && isInReach && node.scope?.excludes.has(link.hiddenBy)) {
        node.scope.awaits.push(link);
      }
    }
  }
  for (const node of program.nodes) {
    if (node.scope?.compensationHandler)
      addSnapshotVariables(program, node, usageWithin(program, node.scope.compensationHandler));
  }
}

/** Only what is declared outside both scopes is shared: each run of a scope has its own declarations. */
const writesInto = (writer: Usage, user: Usage, a: ProgramNode, b: ProgramNode): boolean =>
  [...writer.written].some((slot) => user.used.has(slot) && !contains(a, slot.owner) && !contains(b, slot.owner));

/** A 1.1 handler's own snapshot has all that it uses. In 2.0 each variable is in the snapshot of its own scope. */
function addSnapshotVariables({ project, nodes }: Program, scope: ProgramNode, { used }: Usage): void {
  for (const slot of used) {
    const owner = nodes[slot.owner];
    const variable = owner?.scope?.variables[slot.index];
    if (!owner || variable !== slot || !contains(owner, scope.id)) continue;
    (project.process.dialect === '1.1' ? scope : owner).scope?.snapshotVariables.add(variable);
  }
}
