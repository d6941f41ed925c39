import type { Analysis } from '../../analysis/analyse.js';
import type { CfgPoint } from '../../analysis/cfg.js';
import { hasLinkEnds } from '../../analysis/normalise.js';
import type { Slot } from '../../analysis/slots.js';
import { contains, is, regionsAround, type Statement } from '../../analysis/statements.js';
import type { Activity, Assign, Copy, Process } from '../../bpel/ast.js';
import { effectsOf } from '../../bpel/effects.js';
import { sameType } from '../../bpel/lookup.js';
import { distinct, entryOf } from '../../util/collections.js';
import { policyScopeAround } from '../pins/policy-scopes.js';
import { writesAmong } from '../routing/holders.js';
import { wholeCopyOf } from '../whole-copies.js';
import { splice } from './splice.js';

const isPlain = (step: Assign['operations'][number]): step is Copy =>
  step.kind === 'copy' &&
  !step.keepSrcElementName &&
  !step.ignoreMissingFromData &&
  ![step, step.from, step.to].some(({ extensions }) => extensions);

/**
 * Takes a whole copy out of an assign that does other things, and makes it where its target is read. The value then
 * goes straight from its writer to its reader. Such a copy cannot fault, and both its ends are written once, so it does
 * the same at either place. Undefined if there is none to move.
 */
export function propagateCopies(analysis: Analysis): Process | undefined {
  const { statements, cfg, reaching, footprintOf, process, definitions, slots } = analysis;
  if (statements.some((each) => footprintOf(each).unknown)) return undefined;
  const raced = new Set(analysis.races.map(({ slot }) => slot));
  const reads = new Map<Slot, CfgPoint[]>();
  for (const point of cfg.points) for (const slot of point.reads) entryOf(reads, slot, () => []).push(point);
  const callsBefore = [0];
  for (const each of statements) callsBefore.push(callsBefore[each.id]! + Number(is(each, 'invoke')));

  const isSettled = (slot: Slot, point: CfgPoint): boolean =>
    !raced.has(slot) && writesAmong(reaching.of(slot)).length === 1 && !reaching.mayBeUnsetBefore(point, slot);

  function canPrecede(reader: Statement, assign: Statement, ends: readonly Slot[], isAlone: boolean): boolean {
    const { kind } = reader.activity;
    return (
      (kind === 'invoke' || kind === 'reply' || kind === 'assign') &&
      !reader.handler &&
      !hasLinkEnds(reader.activity) &&
      !policyScopeAround(reader) &&
      ends.every(({ variable }) => reader.environment.variable(variable.name) === variable) &&
      // Two branches that both made the copy would race.
      regionsAround(reader).every((region) => contains(region, assign) || (isAlone && is(region, 'flow')))
    );
  }

  function readersOf(assign: Statement<Assign>, copy: Copy): Statement[] {
    const { from: [from] = [], to: [target] = [], isMessage } = wholeCopyOf(analysis, assign, copy) ?? {};
    // Engines differ on copying a whole message, so it stays where it was written.
    if (!from?.type || !target?.type || isMessage || !sameType(from.type, target.type)) return [];
    const points = reads.get(target) ?? [];
    const readers = distinct(points.map(({ statement }) => statement));
    const isUsedBeside = (step: Assign['operations'][number]): boolean => {
      const alone: Activity = { kind: 'assign', operations: [step] };
      const effects = effectsOf(alone, process.dialect, assign.environment, definitions);
      return [...effects.reads, ...effects.writes].some((access) => slots.of(access).includes(target));
    };
    const canMove =
      readers.every(({ id }) => callsBefore[id]! > callsBefore[assign.id]!) &&
      !footprintOf(assign).writes.includes(from) &&
      isSettled(from, cfg.extentOf(assign).entry) &&
      points.every((point) => isSettled(target, point)) &&
      readers.every((reader) => canPrecede(reader, assign, [from, target], readers.length === 1)) &&
      !assign.activity.operations.some((step) => step !== copy && isUsedBeside(step));
    return canMove ? readers : [];
  }

  // Where a copy reads what another has made, the first is still made before this assign, and so before the second.
  const [remaining, arriving] = [new Map<Activity, Assign['operations']>(), new Map<Activity, Activity[]>()];
  for (const assign of statements) {
    if (!is(assign, 'assign') || assign.handler || assign.activity.validate) continue;
    let left = assign.activity.operations;
    for (const copy of left.filter(isPlain)) {
      const readers = left.length > 1 ? readersOf(assign, copy) : [];
      if (readers.length === 0) continue;
      remaining.set(assign.activity, (left = left.filter((step) => step !== copy)));
      for (const reader of readers) {
        const { parent = reader } = reader;
        const { activity } = is(parent, 'scope') && parent.activity.span === reader.activity.span ? parent : reader;
        entryOf(arriving, activity, () => []).push({ kind: 'assign', span: copy.span, operations: [copy] });
      }
    }
  }

  if (remaining.size === 0) return undefined;
  return splice(process, (original, self) => [
    ...(arriving.get(original) ?? []),
    self.kind === 'assign' ? { ...self, operations: remaining.get(original) ?? self.operations } : self,
  ]);
}
