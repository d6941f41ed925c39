import { type Allowed, isOver } from './allowed.js';
import { nameOf, type Narrator } from './narrator.js';
import type { Counterexample, Pair } from './search.js';
import type { Place } from './system/actor.js';
import type { Instance } from './system/instances.js';
import type { Flaw } from './system/snapshot.js';
import type { MissingTimer } from './timer-coverage.js';
import type { Difference, TraceStep } from './verdict.js';

type Finding = Pick<Difference, 'check' | 'summary' | 'span' | 'source'>;

export function explain(narrator: Narrator, { kind, at, missing }: Counterexample): Difference {
  const trace = traceTo(narrator, at, kind === 'unexpected');
  if (missing) return { ...lacking(narrator, missing), trace, expected: expectedOf(narrator, at.allowed, at) };
  if (kind === 'flaw') return { ...flawed(narrator, at.origin!.transition.flaw!, trace), trace, expected: [] };
  if (kind === 'disagreement')
    return { check: 'outcome', summary: at.agreement!.breachIn(at.world)!, trace, expected: [] };
  if (kind !== 'unexpected')
    return { ...stalled(narrator, at, kind === 'spinning'), trace, expected: expectedOf(narrator, at.allowed, at) };
  const { from } = at.origin!;
  const { text, span, source } = trace.at(-1)!;
  const summary = `${text}, which the original does not allow at that point`;
  return { check: 'behaviour', summary, span, source, trace, expected: expectedOf(narrator, from.allowed, from) };
}

function traceTo(narrator: Narrator, end: Pair, endsAtEvent: boolean): TraceStep[] {
  const origins: NonNullable<Pair['origin']>[] = [];
  for (let { origin } = end; origin; origin = origin.from.origin) origins.push(origin);
  return origins.reverse().flatMap((origin) => {
    const { seen, transition } = origin;
    const notes = endsAtEvent && origin === end.origin ? [] : transition.notes.flat();
    return [...(seen ? [narrator.sight(seen, seen.event)] : []), ...notes.flatMap((note) => narrator.note(note) ?? [])];
  });
}

function expectedOf(narrator: Narrator, { worlds }: Allowed, { knowledge }: Pair): TraceStep[] {
  const sights = worlds.flatMap(({ offers, steps }) => [
    ...offers,
    ...steps.flatMap(
      (step) =>
        (step.mayShow && step.take((question) => knowledge.about(question) ?? question.answers[0]!)?.shown) || [],
    ),
  ]);
  return [...new Map(sights.map((sight) => [sight.subject, sight])).values()].map((sight) => narrator.sight(sight));
}

function lacking(narrator: Narrator, { timer, during }: MissingTimer): Finding {
  const summary = during
    ? `the original has an alarm of ${nameOf(timer)} set during ${nameOf(during)}, which the topology never has`
    : `no partition has the timer of ${nameOf(timer)}`;
  return { check: 'behaviour', summary, ...narrator.where(timer) };
}

function flawed(narrator: Narrator, flaw: Flaw, trace: readonly TraceStep[]): Finding {
  if (flaw.kind === 'unread') {
    const { operation } = flaw.letter;
    const { to, span } = trace.findLast(({ to, text }) => text === `sends ${operation} to ${to}`) ?? {};
    return { check: 'leftover', summary: `nothing will ever read the message ${operation} to ${to}`, span };
  }
  const name = inPartition(flaw.place);
  const where = narrator.where(flaw.place);
  if (flaw.kind === 'protocol-fault')
    return { check: 'protocol', summary: `${name} faults with ${flaw.fault}`, ...where };
  if (flaw.kind === 'out-of-reach')
    return { check: 'protocol', summary: `${name} waits for a message that would go to another address`, ...where };
  if (flaw.kind === 'mixed')
    return {
      check: 'isolation',
      summary: `${name} takes the message ${flaw.operation} of a second request with the same data and another id`,
      ...where,
    };
  return {
    check: 'protocol',
    summary: `no partition offers the operation at the address that ${name} calls`,
    ...where,
  };
}

function stalled(narrator: Narrator, { world, allowed }: Pair, isSpinning: boolean): Finding {
  const { instances, letters } = world.contents;
  if (isOver(world)) return { check: 'behaviour', summary: 'the topology has ended, where the original would go on' };
  const places = instances.flatMap(standsAt);
  const waits = places.map(
    (place) => `${inPartition(place)} ${isSpinning ? 'never gets further' : `waits for ever${awaited(place)}`}`,
  );
  const unread = letters.map(({ operation }) => `the message ${operation} lies unread`);
  const isLeftover = !instances.some(({ actor }) => actor.index === 0) && allowed.worlds.some(isOver);
  const summary = `${isLeftover ? 'the request has ended, but ' : ''}${[...new Set([...waits, ...unread])].join(', and ')}`;
  return { check: isLeftover ? 'leftover' : 'deadlock', summary, ...(places[0] && narrator.where(places[0])) };
}

const standsAt = ({ actor, snapshot }: Instance): Place[] =>
  snapshot.state.branches.flatMap(({ control, continuation }) =>
    control.kind === 'join' ? [] : { actor, node: 'node' in control ? control.node : continuation.at(-1)!.node },
  );

function awaited({ actor, node }: Place): string {
  const operations = actor.node(node).receivers.map(({ inbound }) => inbound.operation);
  return operations.length > 0 ? ` for ${operations.join(' or ')}` : '';
}

const inPartition = (place: Place): string => `${nameOf(place)} in ${place.actor.member.name}`;
