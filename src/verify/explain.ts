import { distinctBy } from '../util/collections.js';
import { type AllowedStates, isOver } from './allowed-states.js';
import { nameOf, type TraceFormatter } from './trace-formatter.js';
import type { Counterexample, ProductState } from './search.js';
import type { ActivityRef } from './system/process-model.js';
import type { Instance } from './system/instances.js';
import type { ProtocolViolation } from './system/snapshot.js';
import type { MissingTimer } from './timer-coverage.js';
import type { Difference, TraceStep } from './verdict.js';

type Finding = Pick<Difference, 'check' | 'summary' | 'span' | 'source'>;

export function explain(formatter: TraceFormatter, { kind, at, missing }: Counterexample): Difference {
  const trace = traceTo(formatter, at, kind === 'unexpected');
  if (missing)
    return { ...describeMissingTimer(formatter, missing), trace, expected: expectedOf(formatter, at.allowed, at) };
  if (kind === 'violation')
    return { ...describeViolation(formatter, at.origin!.transition.violation!, trace), trace, expected: [] };
  if (kind === 'disagreement')
    return { check: 'outcome', summary: at.agreement!.breachIn(at.systemState)!, trace, expected: [] };
  if (kind !== 'unexpected')
    return {
      ...describeStall(formatter, at, kind === 'spinning'),
      trace,
      expected: expectedOf(formatter, at.allowed, at),
    };
  const { from } = at.origin!;
  const { text, span, source } = trace.at(-1)!;
  const summary = `${text}, which the original does not allow at that point`;
  return { check: 'behaviour', summary, span, source, trace, expected: expectedOf(formatter, from.allowed, from) };
}

function traceTo(formatter: TraceFormatter, end: ProductState, endsAtEvent: boolean): TraceStep[] {
  const origins: NonNullable<ProductState['origin']>[] = [];
  for (let { origin } = end; origin; origin = origin.from.origin) origins.push(origin);
  return origins.reverse().flatMap((origin) => {
    const { seen, transition } = origin;
    const notes = endsAtEvent && origin === end.origin ? [] : transition.notes.flat();
    return [
      ...(seen ? [formatter.formatObservation(seen, seen.event)] : []),
      ...notes.flatMap((note) => formatter.note(note) ?? []),
    ];
  });
}

function expectedOf(
  formatter: TraceFormatter,
  { states }: AllowedStates,
  { pathCondition }: ProductState,
): TraceStep[] {
  const observations = states.flatMap(({ offers, steps }) => [
    ...offers,
    ...steps.flatMap(
      (step) =>
        (step.isVisible &&
          step.take((choicePoint) => pathCondition.answerTo(choicePoint) ?? choicePoint.answers[0]!)?.shown) ||
        [],
    ),
  ]);
  return distinctBy(observations, ({ label }) => label).map((observation) => formatter.formatObservation(observation));
}

function describeMissingTimer(formatter: TraceFormatter, { timer, during }: MissingTimer): Finding {
  const summary = during
    ? `the original has an alarm of ${nameOf(timer)} set during ${nameOf(during)}, which the topology never has`
    : `no partition has the timer of ${nameOf(timer)}`;
  return { check: 'behaviour', summary, ...formatter.where(timer) };
}

function describeViolation(
  formatter: TraceFormatter,
  violation: ProtocolViolation,
  trace: readonly TraceStep[],
): Finding {
  if (violation.kind === 'unread') {
    const { operation } = violation.message;
    const { to, span } = trace.findLast(({ to, text }) => text === `sends ${operation} to ${to}`) ?? {};
    return { check: 'leftover', summary: `nothing will ever read the message ${operation} to ${to}`, span };
  }
  const name = inPartition(violation.place);
  const where = formatter.where(violation.place);
  if (violation.kind === 'protocol-fault')
    return { check: 'protocol', summary: `${name} faults with ${violation.fault}`, ...where };
  if (violation.kind === 'out-of-reach')
    return { check: 'protocol', summary: `${name} waits for a message that would go to another address`, ...where };
  if (violation.kind === 'mixed')
    return {
      check: 'isolation',
      summary: `${name} takes the message ${violation.operation} of a second request with the same data and another id`,
      ...where,
    };
  return {
    check: 'protocol',
    summary: `no partition offers the operation at the address that ${name} calls`,
    ...where,
  };
}

function describeStall(
  formatter: TraceFormatter,
  { systemState, allowed }: ProductState,
  isSpinning: boolean,
): Finding {
  const { instances, messages } = systemState.contents;
  if (isOver(systemState))
    return { check: 'behaviour', summary: 'the topology has ended, where the original would go on' };
  const places = instances.flatMap(currentActivities);
  const waits = places.map(
    (place) => `${inPartition(place)} ${isSpinning ? 'never gets further' : `waits for ever${awaited(place)}`}`,
  );
  const unread = messages.map(({ operation }) => `the message ${operation} lies unread`);
  const isLeftover = !instances.some(({ model }) => model.index === 0) && allowed.states.some(isOver);
  const summary = `${isLeftover ? 'the request has ended, but ' : ''}${[...new Set([...waits, ...unread])].join(', and ')}`;
  return { check: isLeftover ? 'leftover' : 'deadlock', summary, ...(places[0] && formatter.where(places[0])) };
}

const currentActivities = ({ model, snapshot }: Instance): ActivityRef[] =>
  snapshot.state.branches.flatMap(({ control, continuation }) =>
    control.kind === 'join' ? [] : { model, node: 'node' in control ? control.node : continuation.at(-1)!.node },
  );

function awaited({ model, node }: ActivityRef): string {
  const operations = model.node(node).receivers.map(({ inbound }) => inbound.operation);
  return operations.length > 0 ? ` for ${operations.join(' or ')}` : '';
}

const inPartition = (place: ActivityRef): string => `${nameOf(place)} in ${place.model.member.name}`;
