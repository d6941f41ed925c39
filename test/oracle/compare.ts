import type { Project } from '../../src/bpel/definitions.js';
import { descendants } from '../../src/bpel/walk.js';
import type { Topology } from '../../src/config/load-topology.js';
import { deploy } from '../../src/runtime/deployment.js';
import type { Scenario } from './mocks.js';
import { type Observation, observe, ORIGIN } from './run.js';
import { diceFor } from './scheduler.js';
import { someScheduleGives } from './schedules.js';

export interface WireResult {
  readonly verdict: 'same' | 'differs' | 'inconclusive';
  /** For a difference, or for what could not be decided. */
  readonly code?: string;
  readonly report?: string;
  /** How many requests were compared, how many of those by another schedule, and the calls that they made. */
  readonly requests: number;
  readonly rescheduled: number;
  readonly calls: number;
}

export interface WireOptions {
  readonly requests?: number;
  /** The most states to try in the search for one schedule. */
  readonly maxStates?: number;
}

/** In percent. The first request goes well, so that it reaches the end. */
const FAULTS = [0, 15, 8, 8, 35, 20];
const ABSENT_HEADERS = [0, 0, 30, 100, 0, 30];

const isConcurrent = ({ process }: Project) =>
  descendants(process.scope).some(
    (each) =>
      each.kind === 'flow' ||
      (each.kind === 'forEach' && each.parallel) ||
      (each.kind === 'scope' && each.onEvents.length + each.onAlarms.length > 0),
  );

/** Plays the same requests against a process and its topology, and compares all that crosses the wire. */
export async function compareOnWire(
  project: Project,
  { partitions, manifest }: Topology,
  seed: string,
  { requests = 6, maxStates = 10_000 }: WireOptions = {},
): Promise<WireResult> {
  const addresses = { of: ({ path }) => ORIGIN + path };
  const [whole] = await deploy([{ name: project.process.name, site: manifest.rootSite, project }], addresses, []);
  const units = partitions.map((each) => ({ ...each, prefix: manifest.prefix }));
  const split = await deploy(units, addresses, []);
  const hasSchedules = isConcurrent(project);
  const counts = { requests: 0, rescheduled: 0, calls: 0 };
  let undecided: string | undefined;

  // A request on which the whole process loops for ever shows nothing, so another takes its place.
  for (let number = 0; counts.requests < requests && number < 3 * requests; number++) {
    const roll = diceFor(`${seed} ${number}`);
    const scenario: Scenario = {
      seed: `${seed} ${number}`,
      faults: FAULTS[number % FAULTS.length],
      absentHeaders: ABSENT_HEADERS[number % ABSENT_HEADERS.length],
      isOneServer: roll(4) === 0,
      siteLatency: hasSchedules && roll(3) === 0 ? 400 : 0,
    };
    const expected = await observe([whole], scenario);
    if (expected.isCutOff) continue;
    const observed = await observe(split, scenario);
    counts.requests++;
    counts.calls += observed.events.filter(({ kind }) => kind === 'call').length;
    const differs = (code: string, what: string): WireResult => {
      const report = reportOf(what, scenario, expected, observed);
      return { verdict: 'differs', code, report, ...counts };
    };

    const problems = [...expected.problems, ...observed.problems];
    if (problems.length > 0) return differs('leftover', problems.join('\n'));
    const code = firstDifference(expected, observed);
    if (!code) continue;
    if (!hasSchedules) return differs(code, `Whole and split differ in the ${code}.`);
    const isPossible = await someScheduleGives(whole, observed, maxStates);
    if (isPossible === false) return differs('schedule', 'No schedule of the whole process gives what the split did.');
    if (isPossible && !observed.isCutOff) counts.rescheduled++;
    else undecided = isPossible ? 'endless' : 'states';
  }
  if (counts.requests < requests) undecided ??= 'endless';
  return { verdict: undecided ? 'inconclusive' : 'same', code: undecided, ...counts };
}

const linesOf = ({ events }: Observation) =>
  events.map((event) => `${event.kind}${'of' in event ? ` to ${event.of}` : ''} ${event.text}`);

function firstDifference(expected: Observation, observed: Observation): string | undefined {
  const [want, got] = [linesOf(expected), linesOf(observed)];
  const at = [...want, ''].findIndex((line, index) => line !== (got[index] ?? ''));
  if (at >= 0) return (observed.events[at] ?? expected.events[at]).kind === 'reply' ? 'reply' : 'calls';
  if (expected.ending !== observed.ending || observed.isCutOff) return 'ending';
  return expected.loggedFaults.join() === observed.loggedFaults.join() ? undefined : 'log';
}

function reportOf(what: string, scenario: Scenario, expected: Observation, observed: Observation) {
  const story = (title: string, observation: Observation) => [
    `\n${title}:`,
    ...linesOf(observation).map((line, index) => `${String(index).padStart(3)} ${line}`),
    `    ${observation.isCutOff ? 'cut off in a loop' : observation.ending}`,
    `    faults in the log: ${observation.loggedFaults.join(' ') || 'none'}`,
  ];
  return [what, JSON.stringify(scenario), ...story('Whole', expected), ...story('Split', observed), ''].join('\n');
}
