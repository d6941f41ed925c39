import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf, readsOf, writesOf } from '../../analysis/footprints.js';
import { findUntrackedSlots, mayReceiveNothing } from '../../analysis/presence.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import {
  chain,
  compensationAround,
  contains,
  hasEventHandlers,
  is,
  type Statement,
  terminatorsOf,
} from '../../analysis/statements.js';
import { isBudgetTimer } from '../../bpel/recovery-marks.js';
import { entryOf } from '../../util/collections.js';
import { correlationsOf, environmentIn } from '../calls.js';
import type { Faults } from '../faults.js';
import type { ResourceDetails, UseResource } from './ties.js';

const RACED = { detail: 'on which parallel branches race' };
const NO_FLAG = { detail: 'and nothing tells another partition whether that is set' };

/** In 1.1 a catch also takes a fault with no data, and its variable stays as it was. A presence flag would be wrong. */
function* findSkippedWrites(analysis: Analysis, faults: Faults): Generator<Slot> {
  const { statements, footprintOf, cfg, reaching, live } = analysis;
  for (const scope of analysis.process.dialect === '1.1' ? statements : [])
    for (const { faultName, activity } of is(scope, 'scope') ? scope.activity.catches : []) {
      const handler = scope.children.find((each) => each.activity === activity);
      if (!handler || !faultName || !is(scope, 'scope') || !faults.mayLackData(scope, faultName)) continue;
      const entry = cfg.entryOfHandler(handler);
      const isElsewhere = (slot: Slot) => (each: Statement) =>
        !contains(handler, each) && readsOf(footprintOf(each)).includes(slot);
      for (const slot of entry.writes.filter((each) => live.after(entry, each)))
        if (reaching.before(entry, slot).some(({ unset }) => !unset) || statements.some(isElsewhere(slot))) yield slot;
    }
}

/** The slots that never leave the partition of their scope, and why. */
function findImmovableSlots(analysis: Analysis, faults: Faults): Map<Slot, ResourceDetails> {
  const { statements, slots, footprintOf, compensation } = analysis;
  const immovable = new Map<Slot, ResourceDetails>();
  const keep = (kept: Iterable<Slot>, why: ResourceDetails): void => {
    for (const slot of kept) entryOf(immovable, slot, () => why);
  };
  const untyped = slots.all.filter(({ type }) => !type);
  keep(untyped, {
    detail:
      'which no message can carry: its definition is missing, it may be substituted, or it is given a message of another type',
  });
  for (const source of statements) {
    const { unknown, variables } = footprintOf(source);
    for (const variable of unknown ? environmentIn(analysis, source).visibleVariables() : [])
      keep(slots.of({ variable }), { detail: 'which an extension may read or write', source });

    const undone = compensationAround(source)?.parent;
    const requests = chain(undone?.scope, ({ scope }) => scope).flatMap(compensation.requestsOf);
    for (const variable of variables) {
      const isHiddenFrom = (request: Statement): boolean =>
        contains(slots.ownerOf(variable), request) && request.environment.variable(variable.name) !== variable;
      if (requests.some(isHiddenFrom))
        keep(slots.of({ variable }), { detail: 'which a compensation handler uses and an inner variable hides' });
    }
  }
  keep([...findUntrackedSlots(analysis), ...findSkippedWrites(analysis, faults)], NO_FLAG);
  return immovable;
}

/** Whether a presence flag could lag behind the slot: a write may come before the flag is made, or be cut off from it. */
function mayPrecedeFlag({ reaching, instanceStart }: Analysis, slot: Slot): boolean {
  if (!is(slot.owner, 'scope') || hasEventHandlers(slot.owner.activity)) return true;
  const startsAlone = (writer: Statement): boolean =>
    writer === instanceStart.statement && !is(writer, 'scope') && inboundOf(writer.activity).length > 0;
  return reaching
    .of(slot)
    .some(
      ({ unset, point, statement }) =>
        !unset &&
        ((!startsAlone(statement) && reaching.mayBeUnsetBefore(point, instanceStart.slot)) ||
          (inboundOf(statement.activity).length > 0 && terminatorsOf(statement).length > 0)),
    );
}

/** A relay reads an input a step before it checks its correlation, and takes a callback before its variable is written. */
const relayExposesRace = ({ footprintOf }: Analysis, user: Statement, raced: Slot): boolean =>
  !is(user, 'invoke') ||
  (footprintOf(user).reads.includes(raced) &&
    correlationsOf(user).some(({ initiate, pattern }) => initiate !== 'yes' && pattern !== 'response'));

/** Lists the variables that cannot be sent, or not safely, for each of their users. */
export function addFixedVariables(analysis: Analysis, faults: Faults, add: UseResource): void {
  const { root, statements, footprintOf, subtreeOf, cfg, reaching } = analysis;
  const use = (user: Statement, slot: Slot, home: Statement, why: ResourceDetails): void =>
    add(user, 'variable', nameOfSlot(slot), home, why);
  const slotsOf = (user: Statement): Slot[] => readsOf(footprintOf(user)).concat(writesOf(footprintOf(user)));

  const immovable = findImmovableSlots(analysis, faults);
  for (const user of statements) {
    const footprint = footprintOf(user);
    // A relay has no presence flags.
    if (is(user, 'invoke') || is(user, 'receive') || is(user, 'pick'))
      for (const slot of [...footprint.mayWrite, ...(mayReceiveNothing(analysis, user) ? footprint.mayOmit : [])])
        use(user, slot, root, { detail: 'which an extension or a message may leave unset', barsRelay: true });
    for (const slot of immovable.size > 0 ? slotsOf(user).filter((each) => immovable.has(each)) : []) {
      const barsRelay = !slot.type && [...footprint.reads, ...writesOf(footprint)].includes(slot);
      use(user, slot, slot.owner, { ...immovable.get(slot), barsRelay });
    }
  }

  const lags = new Map<Slot, boolean>();
  for (const point of cfg.points)
    for (const slot of point.reads)
      if (reaching.mayBeUnsetBefore(point, slot) && entryOf(lags, slot, () => mayPrecedeFlag(analysis, slot)))
        use(point.statement, slot, slot.owner, NO_FLAG);

  for (const { slot, region: source, users } of analysis.races)
    for (const user of users)
      use(user, slot, source, { ...RACED, source, barsRelay: relayExposesRace(analysis, user, slot) });

  for (const budgetTimer of statements.filter((each) => isBudgetTimer(each.activity))) {
    const alarms = budgetTimer.children.filter(({ role }) => role === 'eventHandler').flatMap(subtreeOf);
    const flags = new Set(alarms.flatMap((each) => writesOf(footprintOf(each))));
    for (const user of subtreeOf(budgetTimer))
      for (const slot of slotsOf(user))
        if (flags.has(slot)) use(user, slot, root, { detail: 'in which the root partition keeps the time budget' });
  }
}
