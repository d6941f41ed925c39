import type { Analysis } from '../../analysis/analyse.js';
import { distinct, entryOf, groupBy } from '../../analysis/collections.js';
import { inboundOf, readsOf, writesOf } from '../../analysis/footprints.js';
import { findUntrackedSlots, mayReceiveNothing } from '../../analysis/presence.js';
import type { Slot } from '../../analysis/slots.js';
import {
  chain,
  compensationAround,
  contains,
  hasEventHandlers,
  is,
  type Statement,
  terminatorsOf,
} from '../../analysis/statements.js';
import { correlationsOf } from '../calls.js';
import { isPortableFunction } from './portable-functions.js';
import type { Reason } from './reasons.js';
import type { Ties } from './ties.js';

interface Residence {
  readonly reason: Reason;
  readonly source?: Statement;
}

/** The slots that never leave the partition of their scope. */
function findResidents(analysis: Analysis): Map<Slot, Residence> {
  const { statements, slots, footprintOf, compensation } = analysis;
  const residents = new Map<Slot, Residence>();
  for (const slot of slots.all) if (!slot.type) residents.set(slot, { reason: 'uncarried' });

  for (const statement of statements) {
    const { unknown, variables } = footprintOf(statement);
    const inside = is(statement, 'scope') ? analysis.names.inside(statement.activity) : statement.environment;
    for (const variable of unknown ? inside.visibleVariables() : [])
      for (const slot of slots.of({ variable }))
        entryOf(residents, slot, (): Residence => ({ reason: 'extension', source: statement }));

    const undone = compensationAround(statement)?.parent;
    const requests = chain(undone?.scope, ({ scope }) => scope).flatMap(compensation.requestsOf);
    for (const variable of variables) {
      const isHiddenFrom = (request: Statement): boolean =>
        contains(slots.ownerOf(variable), request) && request.environment.variable(variable.name) !== variable;
      if (requests.some(isHiddenFrom))
        for (const slot of slots.of({ variable })) entryOf(residents, slot, (): Residence => ({ reason: 'hidden' }));
    }
  }
  for (const slot of findUntrackedSlots(analysis)) entryOf(residents, slot, (): Residence => ({ reason: 'presence' }));
  return residents;
}

/** Whether a presence flag could lag behind the slot: a write may come before the flag is made, or be cut off from it. */
function outrunsFlag({ reaching, opening }: Analysis, slot: Slot): boolean {
  if (!is(slot.owner, 'scope') || hasEventHandlers(slot.owner.activity)) return true;
  const startsAlone = (writer: Statement): boolean =>
    writer === opening.statement && !is(writer, 'scope') && inboundOf(writer.activity).length > 0;
  return reaching
    .of(slot)
    .some(
      ({ unset, point, statement }) =>
        !unset &&
        ((!startsAlone(statement) && reaching.mayBeUnsetBefore(point, opening.slot)) ||
          (inboundOf(statement.activity).length > 0 && terminatorsOf(statement).length > 0)),
    );
}

const checksInput = (statement: Statement): boolean =>
  is(statement, 'invoke') &&
  correlationsOf(statement).some(({ initiate, pattern }) => initiate !== 'yes' && pattern !== 'response');

/** Ties for data that cannot be sent, or not safely. */
export function tieData(analysis: Analysis, ties: Ties): void {
  const { root, statements, footprintOf, cfg, reaching } = analysis;
  const residents = findResidents(analysis);

  for (const statement of statements) {
    const footprint = footprintOf(statement);
    const keep = (anchor: Statement, reason: Reason, source?: Statement): void =>
      is(statement, 'invoke')
        ? ties.confine(statement, anchor, reason, source)
        : ties.tie(statement, anchor, reason, source);
    if (footprint.unknown) keep(root, 'extension');
    if (!footprint.functions.every(isPortableFunction)) keep(root, 'function');
    // A relay has no presence flags.
    if (is(statement, 'invoke') && footprint.mayWrite.length > 0) keep(root, 'extension');
    if (is(statement, 'invoke') && mayReceiveNothing(analysis, statement)) keep(root, 'presence');
    for (const slot of distinct([...readsOf(footprint), ...writesOf(footprint)])) {
      const resident = residents.get(slot);
      if (resident?.reason === 'uncarried') keep(slot.owner, 'uncarried');
      else if (resident) ties.tie(statement, slot.owner, resident.reason, resident.source);
    }
  }

  const unsureReads = cfg.points.flatMap((point) =>
    point.reads.filter((slot) => reaching.mayBeUnsetBefore(point, slot)).map((slot) => ({ slot, point })),
  );
  for (const [slot, reads] of groupBy(unsureReads, (read) => read.slot))
    if (outrunsFlag(analysis, slot)) for (const { point } of reads) ties.tie(point.statement, slot.owner, 'presence');

  for (const { slot, region, users } of analysis.races)
    for (const user of users) {
      // A relayed call reads its input a step before it checks it, and a neighbour could put it right in between.
      if (checksInput(user) && footprintOf(user).reads.includes(slot)) ties.confine(user, region, 'race', region);
      else ties.tie(user, region, 'race', region);
    }
}
