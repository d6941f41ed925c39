import type { Cursor } from '../cursor.js';

/** Returns true to end the walk. */
type Visitor = (node: Cursor) => boolean;

/** Visits the nodes of an axis, nearest first. True if the visitor ended the walk. */
export type Axis = (from: Cursor, visit: Visitor) => boolean;

function child(from: Cursor, visit: Visitor): boolean {
  for (let index = 0, node; (node = from.childAt(index)); index++) if (visit(node)) return true;
  return false;
}

function descendantOrSelf(from: Cursor, visit: Visitor): boolean {
  return visit(from) || descendant(from, visit);
}

function descendant(from: Cursor, visit: Visitor): boolean {
  for (let index = 0, node; (node = from.childAt(index)); index++) if (descendantOrSelf(node, visit)) return true;
  return false;
}

function ancestorOrSelf(from: Cursor | null, visit: Visitor): boolean {
  for (let node = from; node; node = node.up) if (visit(node)) return true;
  return false;
}

const siblings =
  (direction: 1 | -1): Axis =>
  (from, visit) => {
    if (!from.up || !from.isInTree) return false;
    for (let index = from.index + direction, node; (node = from.up.childAt(index)); index += direction)
      if (visit(node)) return true;
    return false;
  };
const [followingSibling, precedingSibling] = [siblings(1), siblings(-1)];

/** A subtree, from its last node back to its root. */
function backwards(from: Cursor, visit: Visitor): boolean {
  for (let index = (from.element?.children.length ?? 0) - 1; index >= 0; index--)
    if (backwards(from.childAt(index)!, visit)) return true;
  return visit(from);
}

const following: Axis = (from, visit) =>
  (!from.isInTree && descendant(from.up!, visit)) ||
  ancestorOrSelf(from, (node) => followingSibling(node, (sibling) => descendantOrSelf(sibling, visit)));

/** The node, its ancestors and all that precedes it, in reverse document order. */
export const selfAndEarlier: Axis = (from, visit) =>
  ancestorOrSelf(from, (node) => visit(node) || precedingSibling(node, (sibling) => backwards(sibling, visit)));

export const AXES = {
  self: (from, visit) => visit(from),
  child,
  descendant,
  'descendant-or-self': descendantOrSelf,
  parent: (from, visit) => from.up !== null && visit(from.up),
  ancestor: (from, visit) => ancestorOrSelf(from.up, visit),
  'ancestor-or-self': ancestorOrSelf,
  'following-sibling': followingSibling,
  'preceding-sibling': precedingSibling,
  following,
  preceding: (from, visit) =>
    ancestorOrSelf(from, (node) => precedingSibling(node, (sibling) => backwards(sibling, visit))),
  attribute: (from, visit) => from.attributes.some(visit),
  namespace: (from, visit) => from.namespaceNodes.some(visit),
} satisfies Record<string, Axis>;

export const isReverseAxis = (axis: string): boolean => /^(ancestor|preceding)/.test(axis);
