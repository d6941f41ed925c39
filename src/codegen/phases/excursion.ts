import { describe } from '../../analysis/statements.js';
import type { Activity, Copy, CorrelationSet, Variable } from '../../bpel/ast.js';
import { scopeAround } from '../../bpel/walk.js';
import { required } from '../../diagnostics/invariant.js';
import type { Excursion, Partition } from '../../partition/layout.js';
import type { Cargo } from '../../partition/routing/routes.js';
import type { Envelope } from '../envelope.js';
import type { Frame } from '../frame.js';
import { assign, choose, noted, present, sequence, simpleVariable, when } from '../syntax.js';
import { keys, list } from '../xpath.js';
import { pack, unpack } from './cargo.js';
import { shield, throwFrom } from './faults.js';
import { releaseHolders } from './release.js';
import { awaitEnding } from './requests.js';
import { logOf } from './state.js';

/** The trail's entry for a member that has sent its results to the host. */
export const sentMark = ({ topology }: Frame, sender: Partition): string => `${topology.labelOf(sender)}!`;

/** Takes the results that members sent on their way, in the order in which they were made. */
function receiveData(
  frame: Frame,
  excursion: Excursion,
  set: CorrelationSet,
): { variables: Variable[]; steps: Activity[] } {
  const { xpath, plan, topology } = frame;
  const arrivals = plan.duties.sendersIn(excursion).map((sender) => {
    const operation = topology.data(sender, excursion);
    const envelope = frame.envelope(operation.name, operation.input);
    const step = when(
      xpath.of(list.has(xpath.get('visited'), sentMark(frame, sender))),
      { kind: 'receive', ...frame.serve(operation, envelope, set) },
      unpack(frame, envelope, plan.routes.returnedBy(sender)),
    );
    return { variable: envelope.variable, step };
  });
  return { variables: arrivals.map(({ variable }) => variable), steps: arrivals.map(({ step }) => step) };
}

/** Adds the scopes that completed on the way to the log of their parent. */
function mergeLog(frame: Frame, excursion: Excursion, ending: Envelope): Copy[] {
  const { xpath, plan, owner } = frame;
  const scope = plan.duties.logCarriedBy(excursion);
  const lists = scope ? present([logOf(frame, scope), plan.layout.partitionOf(scope) === owner && 'pending']) : [];
  return lists.map((name) => xpath.set(name, list.join(ending.path('log'), xpath.get(name))));
}

function handOff(
  frame: Frame,
  excursion: Excursion,
  key: string,
  set: CorrelationSet,
): { variable: Variable; steps: Activity[] } {
  const { xpath, plan, topology } = frame;
  const first = required(excursion.members[0], 'first member');
  const operation = topology.to('HandOff', first);
  const envelope = frame.envelope('handOff', operation.input);
  const turn = excursion.repeats
    ? [
        xpath.set('turns', `${xpath.get('turns')} + 1`),
        xpath.set('turnKey', keys.nested(xpath.get('turns'), xpath.get('key'))),
      ]
    : [];
  const hostTrail = plan.duties.carriesHostTrail(excursion) ? [envelope.put('hostTrail', xpath.get('trail'))] : [];
  const control = [...turn, envelope.putKey(key), ...hostTrail];
  return {
    variable: envelope.variable,
    steps: [
      ...pack(frame, envelope, control, plan.routes.handedTo(first)),
      frame.send(operation, envelope, { opens: set }),
    ],
  };
}

function describeExcursion({ topology }: Frame, { members }: Excursion): string {
  const named = members
    .slice(0, 6)
    .map(
      (each) => `${topology.labelOf(each)} (${describe(each.items.find(({ hasCall }) => hasCall) ?? each.items[0])})`,
    );
  return `Runs in ${named.join(', then ')}${members.length > named.length ? ' and on' : ''}.`;
}

/** What stands in the host for the statements of an excursion: hand off, wait, take the results, throw the fault. */
export function writeExcursion(frame: Frame, excursion: Excursion): Activity {
  const { xpath, plan, topology } = frame;
  const { duties, routes, faults } = plan;
  const { members, repeats, shielded } = excursion;
  const set = frame.keySet('excursion');
  const key = xpath.get(repeats ? 'turnKey' : 'key');
  const [onReturn, onFault] = [topology.ending('Return', excursion), topology.ending('Fault', excursion)];
  const [returned, faulted] = [frame.envelope('return', onReturn.input), frame.envelope('failure', onFault.input)];

  const start = handOff(frame, excursion, key, set);
  const wait = awaitEnding(
    frame,
    [
      ['Return', onReturn, returned],
      ['Fault', onFault, faulted],
    ],
    duties.requestsServedBy(excursion),
    set,
  );
  const data = receiveData(frame, excursion, set);
  const thrown = throwFrom(
    frame,
    faulted,
    members.flatMap(({ items }) =>
      faults.crossing([...items.flatMap((each) => faults.of(each)), ...faults.ofSending(items[0])], items[0]),
    ),
  );

  const hasFault = xpath.is('ending', 'Fault');
  const either = (write: (ending: Envelope, cargo: readonly Cargo[]) => readonly Activity[]): Activity | undefined => {
    const failure = write(faulted, duties.savedIn(excursion));
    const success = write(returned, routes.returnedBy(required(members.at(-1), 'last member')));
    if (failure.length === 0) return success.length > 0 ? when(xpath.is('ending', 'Return'), success) : undefined;
    return choose(
      [{ condition: hasFault, activity: sequence(failure) }],
      success.length > 0 ? sequence(success) : undefined,
    );
  };
  const hasTrail = duties.carriesTrail(excursion);
  const visited = xpath.get('visited');
  const exchange = sequence(
    start.steps,
    wait.activity,
    hasTrail && either((ending) => present([assign(xpath.set('visited', ending.field('trail')))])),
    data.steps,
    either((ending, cargo) => unpack(frame, ending, cargo, mergeLog(frame, excursion, ending))),
    duties.leavesHolders(excursion) && assign(xpath.set('trail', list.join(visited, xpath.get('trail')))),
    releaseHolders(frame, duties.holdersReleasedBy(excursion), visited, key),
  );

  const strings = present([repeats && 'turnKey', hasTrail && 'visited']).map((name) =>
    simpleVariable(xpath.name(name)),
  );
  const guarded = shielded
    ? noted('As a fault handler, the exchange cannot be cut off half way.', shield(frame, exchange))
    : exchange;
  const raise = noted('Throw the fault again, for the handlers here.', when(hasFault, thrown.activity));
  return scopeAround(sequence(guarded, raise), {
    comment: describeExcursion(frame, excursion),
    variables: [start.variable, ...wait.variables, ...data.variables, ...strings, ...thrown.variables],
    correlationSets: [set],
  });
}
