/** A copy of a syntax tree, with `change` applied to each of its nodes from the inside out. */
export function mapNodes(node, change: (node) => unknown) {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((each) => mapNodes(each, change));
  const entries = Object.entries(node).map(([key, each]) => [
    key,
    /^(span|namespaces)$/.test(key) ? each : mapNodes(each, change),
  ]);
  const copy = Object.fromEntries(entries);
  return change(copy) ?? copy;
}
