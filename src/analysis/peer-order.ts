import { ControlGraph, type ControlLink } from '../bpel/control-graph.js';
import type { Analysis } from './analyse.js';
import { chain, commonAncestor, is, type Statement } from './statements.js';

/**
 * The scopes whose default compensation may not be in reverse order of completion. In WS-BPEL 2.0 a scope is undone
 * before a peer that it depends on, and a link from inside that peer lets it complete first.
 */
export function findScopesOrderedByLinks({ statements, compensation, process }: Analysis): Set<Statement> {
  const links = process.dialect === '1.1' ? [] : linksOf(statements);
  if (links.length === 0) return new Set();
  const [all, binding] = [links, links.filter(isAlwaysAwaited)].map((each) => new ControlGraph(statements, each));
  const mayCompleteOutOfOrder = (scope: Statement): boolean => {
    const peers = compensation.childrenOf(scope);
    return [...all!.concurrentDependents(peers, peers.filter(compensation.isCompensable))].some(
      ([peer, dependents]) => {
        const surelyLater = binding!.dependentsOf(peer);
        return dependents.some((each) => !surelyLater.has(each));
      },
    );
  };
  return new Set(statements.filter((each) => is(each, 'scope') && mayCompleteOutOfOrder(each)));
}

function linksOf(statements: readonly Statement[]): ControlLink<Statement>[] {
  const sources = new Map(
    statements.flatMap((each) => (each.activity.sources ?? []).map(({ link }) => [each.environment.link(link), each])),
  );
  return statements.flatMap((target) =>
    (target.activity.targets ?? []).flatMap(({ link }) => {
      const source = sources.get(target.environment.link(link));
      return source ? [{ source, target }] : [];
    }),
  );
}

/** Whatever is skipped, not chosen or faulted ends without waiting for the links that enter it. */
function isAlwaysAwaited({ source, target }: ControlLink<Statement>): boolean {
  const fork = commonAncestor(source, target);
  return chain(target.parent, ({ parent }) => parent)
    .filter(({ id }) => id > fork.id)
    .every((each) => (is(each, 'sequence') || is(each, 'flow')) && !each.activity.targets?.length);
}
