import type { Statement } from '../analysis/statements.js';
import type { Activity, Copy, Process, Variable } from '../bpel/ast.js';
import { scopeAround } from '../bpel/walk.js';
import { required } from '../diagnostics/invariant.js';
import type { Excursion } from '../partition/layout.js';
import { assemble } from './assemble.js';
import type { Envelope } from './envelope.js';
import type { Frame } from './frame.js';
import { fill, pack, unpack } from './phases/cargo.js';
import { sentMark } from './phases/excursion.js';
import { catchInto, NO_FAULT, thenAsHandler } from './phases/faults.js';
import { hold } from './phases/hold.js';
import { releaseAll } from './phases/release.js';
import { askForData } from './phases/requests.js';
import { declareState, initialiseState, logOf, stateOfPartition } from './phases/state.js';
import { writeSteps } from './statements.js';
import { assign, noted, present, sequence, when } from './syntax.js';
import { list } from './xpath.js';

const introduced = (comment: string, [first, ...rest]: readonly Activity[]): Activity[] =>
  present([noted(comment, first), ...rest]);

/** The control fields that travel along the excursion, each with the variable that keeps it here. */
function luggageOf(frame: Frame, excursion: Excursion): (readonly [field: string, variable: string])[] {
  const { duties } = frame.plan;
  const logged = duties.logCarriedBy(excursion);
  return present([
    duties.carriesTrail(excursion) && (['trail', 'trail'] as const),
    logged && (['log', logOf(frame, logged)] as const),
  ]);
}

const putLuggage = (frame: Frame, excursion: Excursion, envelope: Envelope): Copy[] =>
  luggageOf(frame, excursion).map(([field, variable]) => envelope.put(field, frame.xpath.get(variable)));

const mark = ({ xpath }: Frame, entry: string): Copy =>
  xpath.set('trail', list.prepend(`'${entry}'`, xpath.get('trail')));

function takeHandOff(frame: Frame, excursion: Excursion, envelope: Envelope): Activity[] {
  const { xpath, plan, owner, peer } = frame;
  const luggage = [
    ['key', 'key'] as const,
    ...(excursion.members[0] === owner ? [] : luggageOf(frame, excursion)),
    ...(plan.duties.carriesHostTrail(excursion) ? [['hostTrail', 'hostTrail'] as const] : []),
  ];
  const fresh = stateOfPartition(frame).filter(({ short }) => !luggage.some(([, variable]) => variable === short));
  return unpack(frame, envelope, plan.routes.handedTo(owner), [
    ...luggage.map(([field, variable]) => xpath.set(variable, envelope.field(field))),
    ...initialiseState(frame, fresh),
    ...(plan.duties.holdsData(owner) ? [mark(frame, peer.label)] : []),
  ]);
}

/** Passes control to the next member, or back to the host. The host gets its data straight from here either way. */
function handOn(frame: Frame, excursion: Excursion): { variables: Variable[]; steps: Activity[] } {
  const { xpath, topology, owner } = frame;
  const { routes, duties } = frame.plan;
  const next = excursion.members[excursion.members.indexOf(owner) + 1];
  const operation = next ? topology.to('HandOff', next) : topology.ending('Return', excursion);
  const envelope = frame.envelope('next', operation.input);
  const control = present([
    envelope.putKey(xpath.get('key')),
    ...putLuggage(frame, excursion, envelope),
    next && duties.carriesHostTrail(excursion) && envelope.put('hostTrail', xpath.get('hostTrail')),
  ]);
  const results = routes.returnedBy(owner);
  const steps = [
    ...pack(frame, envelope, control, next ? routes.handedTo(next) : results),
    noted(
      next ? `Hand on to ${topology.labelOf(next)}.` : `Return to ${topology.labelOf(excursion.host)}.`,
      frame.send(operation, envelope),
    ),
  ];
  if (!next || results.length === 0) return { variables: [envelope.variable], steps };

  const toHost = topology.data(owner, excursion);
  const data = frame.envelope('data', toHost.input);
  const sending = present([
    ...pack(frame, data, [data.putKey(xpath.get('key'))], results),
    noted(`Send ${topology.labelOf(excursion.host)} the results that it needs.`, frame.send(toHost, data)),
    assign(mark(frame, sentMark(frame, owner))),
  ]);
  return { variables: [data.variable, envelope.variable], steps: [...sending, ...steps] };
}

/** A stretch ends after each remote scope, since what a faulted scope has completed can no longer be compensated. */
function stretchesOf({ owner, plan }: Frame): Statement[][] {
  const stretches: Statement[][] = [[]];
  for (const item of owner.items) {
    stretches.at(-1)?.push(item);
    if (plan.layout.isRemoteScope(item)) stretches.push([]);
  }
  return stretches;
}

/** A partition on an excursion: take the hand-off, do the work, hand on or report the fault, and hold what it must. */
export function writeMember(frame: Frame): Process {
  const { xpath, topology, owner } = frame;
  const { routes, duties, faults } = frame.plan;
  const excursion = required(owner.excursion, "member's excursion");
  const [onStart, onFault] = [topology.to('HandOff', owner), topology.ending('Fault', excursion)];
  const [start, failure] = [frame.envelope('start', onStart.input), frame.envelope('report', onFault.input)];
  const isSound = failure.is('fault', NO_FAULT);
  const hasScopes = duties.remoteScopesOf(owner).length > 0;
  const set = hasScopes || duties.holdsData(owner) ? frame.keySet('instance') : undefined;
  const stretchOf = (scope: Statement): string => xpath.name(`until_${topology.labelOfScope(scope)}`);

  const arrival = takeHandOff(frame, excursion, start);
  const next = handOn(frame, excursion);
  const work = stretchesOf(frame).map((items, i, all) => {
    const last = i < all.length - 1 ? items.at(-1) : undefined;
    const steps = sequence(i === 0 ? askForData(frame, owner) : [], writeSteps(frame, items), last ? [] : next.steps);
    const guarded = {
      ...catchInto(
        frame,
        failure,
        excursion.host,
        [...items.flatMap((each) => faults.of(each)), ...faults.ofSending(owner.items[0])],
        steps,
        owner.items[0],
      ),
      name: last && stretchOf(last),
    };
    return i === 0 ? guarded : when(isSound, guarded);
  });
  const report = when(
    xpath.of(`${failure.path('fault')} != '${NO_FAULT}'`),
    fill(frame, failure, routes.savedBy(owner), () => putLuggage(frame, excursion, failure)),
    frame.send(onFault, failure),
  );
  const blank = pack(frame, failure, [failure.putKey(xpath.get('key')), failure.put('fault', `'${NO_FAULT}'`)]);

  const held = set && hold(frame, set, stretchOf);
  const running = sequence(work, noted(`Send a fault straight to ${topology.labelOf(excursion.host)}.`, report));
  const activity = sequence(
    { kind: 'receive', createInstance: true, ...frame.serve(onStart, start, set, 'yes') },
    introduced('Take the key and the data from the hand-off.', arrival),
    introduced('Prepare the report, which is sent only after a fault.', blank),
    held && hasScopes ? thenAsHandler(frame, running, held.activity) : sequence(running, held?.activity),
    releaseAll(frame),
  );
  const variables = [start.variable, failure.variable, ...next.variables, ...(held?.variables ?? [])];
  return assemble(
    frame,
    owner.items[0],
    scopeAround(activity, {
      variables: [...declareState(frame, stateOfPartition(frame)), ...variables],
      correlationSets: present([set]),
    }),
  );
}
