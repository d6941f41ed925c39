import type { Named } from '../ast.js';
import { isHandlerTop, isInside, nearest, type ActivityNode, repeats } from '../activity-tree.js';
import { namesOf, duplicatesAmong, type RuleContext } from './context.js';

/** A link that has one source and one target. */
export interface ConnectedLink {
  readonly link: Named;
  readonly source: ActivityNode;
  readonly target: ActivityNode;
}

interface Ends {
  readonly flow: ActivityNode;
  readonly sources: ActivityNode[];
  readonly targets: ActivityNode[];
}

export function checkLinks(context: RuleContext): ConnectedLink[] {
  const all = new Map<Named, Ends>();
  for (const place of context.places) {
    const { activity } = place;
    for (const side of ['sources', 'targets'] as const) {
      const ends = activity[side] ?? [];
      for (const [{ link: name, span }] of duplicatesAmong(ends, ({ link }) => link))
        context.report(side === 'sources' ? 'repeated-source' : 'repeated-target', { name }, span);
      for (const { link: name, span } of ends) {
        const link = context.names.at(activity).link(name);
        if (link) all.get(link)![side].push(place);
        else if (name)
          context.report('undeclared-link', { name, guess: context.guess(name, () => linksAround(place)) }, span);
      }
    }
    if (activity.kind !== 'flow') continue;
    for (const link of activity.links) all.set(link, { flow: place, sources: [], targets: [] });
    for (const [link] of duplicatesAmong(activity.links, ({ name }) => name)) {
      context.report('duplicate-link', { name: link.name }, link.span);
      all.delete(link);
    }
  }

  const connections = [...all].flatMap(([link, ends]): ConnectedLink[] => {
    const { sources, targets } = ends;
    checkBoundaries(link, ends, context);
    if (sources.length === 1 && targets.length === 1) return [{ link, source: sources[0]!, target: targets[0]! }];
    const count = ({ length }: ActivityNode[], noun: string) => `${length || 'no'} ${noun}${length > 1 ? 's' : ''}`;
    const found = `${count(sources, 'source')} and ${count(targets, 'target')}`;
    context.report(
      targets.length === 0 && sources.length < 2 ? 'unused-link' : 'link-ends',
      { name: link.name, found },
      link.span,
    );
    return [];
  });
  for (const [{ link }, first] of duplicatesAmong(
    connections,
    ({ source, target }) => `${source.order} ${target.order}`,
  ))
    context.report('parallel-links', { name: link.name, other: first.link.name }, link.span);
  return connections;
}

function linksAround({ parent }: ActivityNode): string[] {
  return parent
    ? [...(parent.activity.kind === 'flow' ? namesOf(parent.activity.links) : []), ...linksAround(parent)]
    : [];
}

function checkBoundaries({ name }: Named, { flow, sources, targets }: Ends, context: RuleContext): void {
  const isClosed = (place: ActivityNode) => repeats(place) || place.role === 'compensationHandler';
  for (const end of [...sources, ...targets]) {
    const inner = nearest(end, (each) => each === flow || isClosed(each))!;
    if (inner === flow) continue;
    const boundary = { eventHandler: 'an event handler', compensationHandler: 'a compensation handler' }[
      inner.role as string
    ];
    const details = { name, boundary: boundary ?? `a ${inner.parent?.activity.kind}` };
    context.report('link-crosses-boundary', details, end.activity.span);
  }
  const [source, target] = [sources[0], targets[0]];
  if (!source || !target) return;
  const handlerAround = (end: ActivityNode, passes: (handler: ActivityNode) => boolean) =>
    nearest(end, (each) => each === flow || (isHandlerTop(each) && !isClosed(each) && passes(each))) !== flow;
  const enters = handlerAround(target, (handler) => !isInside(source, handler));
  const returns = handlerAround(source, (handler) => !isInside(target, handler) && isInside(target, handler.parent!));
  if (enters || returns) context.report('link-into-handler', { name }, target.activity.span);
}
