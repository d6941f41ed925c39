import { ControlGraph } from '../../bpel/control-graph.js';
import { entryOf } from '../../util/collections.js';
import type { NodeId } from '../state.js';
import type { Link } from './symbol-table.js';
import type { Program, ProgramNode } from './program.js';

/** Works out the control dependencies that order compensation and dead paths. */
export function planDependencies({ project, nodes }: Program): void {
  const links = nodes.flatMap(({ targets }) => targets).filter(({ source }) => source !== undefined);
  for (const link of links) link.predecessors = linksBefore(nodes[link.source!]!, link.owner);
  // BPEL4WS 1.1 compensates in reverse order of completion, whatever the links.
  if (links.length === 0 || project.process.dialect === '1.1') return;

  const graph = new ControlGraph(
    nodes,
    links.map(({ source, target }) => ({ source: nodes[source!]!, target: nodes[target!]! })),
  );
  const peersByParent = new Map<NodeId, ProgramNode[]>();
  for (const node of nodes) {
    const parent = node.scope?.installsIn;
    if (parent !== undefined) entryOf(peersByParent, parent, () => []).push(node);
  }
  for (const peers of peersByParent.values())
    for (const [node, dependents] of graph.concurrentDependents(peers))
      for (const dependent of dependents) {
        node.scope!.dependents.add(dependent.id);
        dependent.scope!.isDependent = true;
      }
}

/** The links into `source`, into what is around it in the flow, and into what comes before it in a sequence there. */
function linksBefore(source: ProgramNode, flow: NodeId): Link[] {
  const entering = ({ targets, children }: ProgramNode): Link[] => [...targets, ...children.flatMap(entering)];
  const found: Link[] = [];
  for (let node = source; node.id !== flow && node.parent; node = node.parent) {
    const { activity, body } = node.parent;
    const earlier = activity.kind === 'sequence' ? body.slice(0, body.indexOf(node)) : [];
    found.push(...node.targets, ...earlier.flatMap(entering));
  }
  return found;
}
