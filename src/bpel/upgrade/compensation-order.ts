import type { Activity } from '../ast.js';
import { type ControlNode, reorderingTest } from '../control-graph.js';
import { hasInlineHandlers } from '../walk.js';
import type { UpgradeState } from './context.js';

interface OrderedActivity extends ControlNode<OrderedActivity> {
  readonly children: OrderedActivity[];
}

const isScope = (activity: Activity): boolean =>
  activity.kind === 'scope' || (activity.kind === 'invoke' && hasInlineHandlers(activity));

const peersIn = ({ children }: OrderedActivity): OrderedActivity[] =>
  children.flatMap((child) => (isScope(child.activity) ? child : peersIn(child)));

/** 1.1 undoes scopes in reverse order of completion, and 2.0 lets the links between them decide. */
export function reportReorderedCompensation(upgrade: UpgradeState): void {
  const { places, names, subtreeOf } = upgrade.analysis;
  const nodes: OrderedActivity[] = [];
  for (const { order: id, last, activity, parent } of places) {
    const node = { id, last, activity, parent: parent && nodes[parent.order], children: [] };
    node.parent?.children.push(node);
    nodes.push(node);
  }
  const mayReorder = reorderingTest(nodes, (link, { activity }) => names.at(activity).link(link));
  const hasHandler = ({ id }: OrderedActivity): boolean =>
    subtreeOf(places[id]!).some(({ role }) => role === 'compensationHandler');
  for (const node of nodes) {
    const peers = isScope(node.activity) ? peersIn(node) : [];
    if (mayReorder(peers, peers.filter(hasHandler)))
      upgrade.report('upgrade-differs', { difference: 'compensation-order' }, node.activity.span);
  }
}
