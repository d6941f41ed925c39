import { openProcess } from '../../src/api/open-process.js';
import { memoryHost } from '../../src/bpel/hosts.js';
import { caseOf } from '../property/cases.js';
import { filesOf, PROCESS_FILE, SETTINGS_FILE } from '../property/generator/index.js';
import { Agents, randomSource, rulesOf } from './agents.js';
import { roamingFiles } from './roaming.js';
import { canGive } from './unsplit.js';

export const GENERATORS = {
  property: (seed: number) => (index: number) => filesOf(caseOf(seed, index, { size: index % 2 ? 6 : 10 })),
  roaming: (seed: number) => (index: number) => roamingFiles(randomSource(seed * 1_000_003 + index)),
};

export async function openGenerated(files: Record<string, string>, closed: string[] = []) {
  const host = memoryHost(Object.fromEntries(Object.entries(files).map(([name, text]) => [`/p/${name}`, text])));
  const { value, diagnostics } = await openProcess(`/p/${PROCESS_FILE}`, { host, settings: `/p/${SETTINGS_FILE}` });
  if (!value) throw new Error(JSON.stringify(diagnostics));
  const sites = Object.fromEntries([...value.settings.partners].map(([link, { site }]) => [link, site]));
  return rulesOf(value.project, sites, 'home', closed);
}

/** Runs generated processes on agents, and looks for each trace among those of the unsplit process. */
export async function compareTraces(
  filesFor: (index: number) => Record<string, string>,
  cases: number,
  schedules: number,
) {
  const counts = { traces: 0, inconclusive: 0, calls: 0, carried: 0, onward: 0, nested: 0, stopped: 0, overtaken: 0 };
  const failures = [];
  for (let index = 0; index < cases; index++) {
    const files = filesFor(index);
    const rules = await openGenerated(files, index % 10 === 9 ? ['beta'] : []);
    for (let schedule = 0; schedule < schedules; schedule++) {
      const agents = new Agents(rules, randomSource(index * 1000 + schedule));
      const problem = problemIn(agents, rules, counts);
      if (!problem) continue;
      const events = agents.trace.map(
        ({ kind, number = '', key = '', answer }) => `${kind} ${number} ${key}${answer?.fault?.name ?? ''}`,
      );
      failures.push(`case ${index}, schedule ${schedule}: ${problem}\n${files[PROCESS_FILE]}\n${events.join('\n')}`);
      break;
    }
  }
  return { counts, failures };
}

function problemIn(agents: Agents, rules, counts): string | undefined {
  try {
    agents.run();
  } catch (error) {
    return error.stack;
  }
  const { trace, letters, records, isCutOff } = agents;
  const calls = letters.filter(({ note }) => note.kind === 'call');
  const carried = calls.filter(({ note }) => note.fragment);
  counts.traces++;
  counts.calls += calls.length;
  counts.carried += carried.length;
  counts.onward += carried.filter(({ from, note }) => from !== note.loan.lender).length;
  counts.nested += carried.filter(({ note }) => !note.loan.id.startsWith('r0/')).length;
  counts.stopped += new Set(letters.flatMap(({ note }) => (note.kind === 'stop' ? note.loan : []))).size;
  counts.overtaken += letters.filter(
    ({ note }) => note.kind === 'return' && rules.machine.calls(note.state).length > note.answers.length,
  ).length;
  if (carried.some(({ to }) => rules.siteMap.closed.has(to))) return 'a branch went to a closed site';
  if (!isCutOff && records.size > 0)
    return `records were left: ${JSON.stringify([...records.values()].map(({ ledger }) => ledger))}`;
  const isPossible = canGive(rules.machine, trace, isCutOff);
  if (isPossible === undefined) counts.inconclusive++;
  return isPossible === false ? 'the unsplit process cannot give this trace' : undefined;
}
