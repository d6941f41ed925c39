import type { Program, ProgramNode } from '../../machine/index.js';
import { unionOf } from '../../util/bit-sets.js';
import type { FootprintAnalysis } from '../reduction/footprint-analysis.js';

/** What may be read before it is written, on each way out of an activity. Each is a set of variable parts. */
interface Exits {
  readonly normal: bigint;
  readonly fault: bigint;
  /** The parts read by parallel branches, and by the handlers that terminate the activity. */
  readonly beside: bigint;
}

/** For each activity, the variable parts whose values can be seen if it is cut short. */
export function liveOnFault(
  { nodes, project }: Program,
  footprints: FootprintAnalysis,
): ReadonlyMap<ProgramNode, bigint> {
  const { stepFootprints } = footprints;
  const found = new Map<ProgramNode, bigint>();
  const loopHeads = new Map<ProgramNode, bigint>();
  let hasChanged = true;

  /** Before 2.0 a compensation handler reads frozen copies. */
  const readByCompensation = (scope: number | undefined, target?: string): bigint =>
    unionOf(
      project.process.dialect === '1.1' || scope === undefined ? [] : nodes[scope]!.body.flatMap(scopesIn),
      (inner) => {
        if (target !== undefined && inner.activity.name !== target) return 0n;
        const handler = inner.scope?.compensationHandler;
        return (
          (handler ? footprints.whole(handler).exposed : readByCompensation(inner.id)) &
          ~footprints.declaredWithin(inner)
        );
      },
    );

  function beforeScope(node: ProgramNode, exits: Exits): bigint {
    const { catches, catchAll, terminationHandler, compensationHandler, onEvents, onAlarms } = node.scope!;
    const caught = unionOf(
      catches,
      ({ node, variable }) => before(node, exits) & ~(variable ? stepFootprints.cell({ variable }) : 0n),
    );
    const fault = caught | (catchAll ? before(catchAll, exits) : exits.fault | readByCompensation(node.id));
    const nothing = { normal: 0n, fault: 0n, beside: 0n };
    const terminated = terminationHandler ? before(terminationHandler, nothing) : 0n;
    if (compensationHandler) before(compensationHandler, nothing);
    const events = [...onEvents, ...onAlarms.map((each) => each.node)];
    const byEvents =
      unionOf(events, (each) => before(each, { ...nothing, fault })) & ~stepFootprints.arrival(node).writes;
    const beside = exits.beside | byEvents | (isInFlow(node) ? terminated : 0n);
    return before(node.body[0]!, { normal: exits.normal, fault, beside }) & ~stepFootprints.declaredBy(node);
  }

  function before(node: ProgramNode, exits: Exits): bigint {
    found.set(node, exits.fault | exits.beside);
    const { activity, body } = node;
    const { exposed, defined } = stepFootprints.beginning(node);
    const after = (rest: bigint) => exposed | (rest & ~defined & ~stepFootprints.arrival(node).writes);
    switch (activity.kind) {
      case 'scope':
        return beforeScope(node, exits);
      case 'sequence':
        return body.reduceRight((normal, child) => before(child, { ...exits, normal }), exits.normal);
      case 'flow': {
        const written = footprints.whole(node).writes;
        // A part that two legs read is read beside every leg.
        let [once, twice] = [0n, 0n];
        for (const { exposed } of body.map(footprints.whole))
          [once, twice] = [once | exposed, twice | (once & exposed)];
        const all = unionOf(body, (leg) => {
          const beside = exits.beside | twice | (once & ~footprints.whole(leg).exposed);
          return before(leg, { ...exits, normal: exits.normal & ~(written & ~footprints.whole(leg).writes), beside });
        });
        return activity.links.length > 0 ? all & ~written : all;
      }
      case 'while':
      case 'repeatUntil':
      case 'forEach': {
        const head = exposed | exits.normal | (loopHeads.get(node) ?? 0n);
        const inside = before(body[0]!, { ...exits, normal: head });
        hasChanged ||= (inside | head) !== head;
        loopHeads.set(node, inside | head);
        return activity.kind === 'repeatUntil' ? inside : inside | head;
      }
      case 'if':
      case 'pick':
        return after(
          unionOf(body, (branch) => before(branch, exits)) |
            (activity.kind === 'if' && !activity.otherwise ? exits.normal : 0n),
        );
      case 'throw':
      case 'rethrow':
        return exposed | exits.fault;
      case 'exit':
        return 0n;
      case 'compensate':
        return exits.normal | readByCompensation(node.handlerOf, activity.target);
      default:
        return after(exits.normal) | (activity.kind === 'invoke' ? exits.fault : 0n);
    }
  }

  while (hasChanged) {
    hasChanged = false;
    before(nodes[0]!, { normal: 0n, fault: 0n, beside: 0n });
  }
  return found;
}

const scopesIn = (node: ProgramNode): ProgramNode[] => (node.scope ? [node] : node.body.flatMap(scopesIn));

const isInFlow = ({ parent }: ProgramNode): boolean =>
  parent !== undefined && ((parent.activity.kind === 'flow' && parent.body.length > 1) || isInFlow(parent));
