import { is, type Statement } from '../../analysis/statements.js';
import type { PartnerLink } from '../../bpel/ast.js';
import type { PlacementTask } from '../constrain.js';
import { callsKept } from '../constraints/rules.js';
import { allowsHolders, CompensationOrder } from './compensation.js';
import { findConversations } from './conversations.js';
import { findResources } from './footprint.js';
import { Termination } from './termination.js';
import { pinToHome, Ties } from './ties.js';

/** What any placement must respect for the topology to behave as the process does. */
export interface Pins {
  readonly ties: Ties;
  /** Statements that must leave their parent's partition, even for another at the same site. */
  readonly apart: ReadonlySet<Statement>;
  /** Scopes after which an excursion returns before it makes another call. */
  readonly reportAtOnce: ReadonlySet<Statement>;
  /** Whether partitions may outlive their excursion, to hold data or a compensation handler. */
  readonly allowsHolders: boolean;
  /** The calls and callbacks of each partner link whose whole conversation can be held at the partner's site. */
  readonly conversations: ReadonlyMap<PartnerLink, readonly Statement[]>;
}

const SETTINGS = { reason: 'settings', explanation: 'a constraint in the settings says so' } as const;
const STRUCTURE = { reason: 'structure', explanation: 'it is part of the activity around it' } as const;

/** `released` are the handlers whose statements may leave their scope's partition. */
export function findPins(task: Omit<PlacementTask, 'pins'>, released: ReadonlySet<Statement>): Pins {
  const { analysis, faults, engine, rules, sites } = task;
  const ties = new Ties();
  for (const source of callsKept(rules, sites)) ties.confine(source, undefined, { ...SETTINGS, source });
  const resources = findResources(analysis, faults, released);
  for (const source of analysis.statements) {
    const { id, parent } = source;
    if (parent && (!parent.hasCall || is(source, 'sequence') || is(parent, 'forEach')))
      ties.tie(source, parent, { ...STRUCTURE, source });
    for (const used of resources[id]!) pinToHome(ties, source, used);
  }

  const termination = new Termination(analysis, ties);
  termination.tieRegions(engine.waitsInBranches);
  const holders = allowsHolders(analysis);
  const order = new CompensationOrder(analysis, ties, holders);
  for (let count = -1; count < ties.count;) {
    count = ties.count;
    order.tieChildren();
    termination.tieActingScopes();
  }

  const ownInstances = [...order.logged].flatMap((scope) =>
    analysis.compensation.compensableIn(scope).filter((child) => order.needsOwnPartition(child, scope)),
  );
  const apart = new Set([...termination.headsApart(), ...ownInstances]);
  const conversations = findConversations(analysis, resources, ties, termination, holders);
  return { ties, apart, reportAtOnce: order.reportAtOnce, allowsHolders: holders, conversations };
}
