import { analyse } from '../../src/analysis/analyse.js';
import { openProcess } from '../../src/api/open-process.js';
import { memoryHost } from '../../src/index.js';
import { constrain } from '../../src/partition/constrain.js';
import { narrow } from '../../src/partition/constraints/narrow.js';
import { sitesOf } from '../../src/partition/placement.js';
import { formulate } from '../../src/partition/search/formulate.js';
import { Loads } from '../../src/partition/search/loads.js';
import { type Assignment, portableNodes, type SearchProblem } from '../../src/partition/search/problem.js';
import { caseOf } from '../property/cases.js';
import { filesOf, PROCESS_FILE, SETTINGS_FILE } from '../property/generator/index.js';
import { VARIABLES } from '../property/generator/wsdl.js';

/** Repeatable numbers from 0 up to 1. */
export function randomFrom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => ((state = (Math.imul(state, 1_664_525) + 1_013_904_223) | 0) >>> 8) / 2 ** 24;
}

/** The placement problem of a generated process, whose variables have random sizes from 100 bytes to 100 KB. */
export async function generatedProblem(seed: number, index: number): Promise<SearchProblem & { allowed: number[][] }> {
  const files = Object.entries(filesOf(caseOf(seed, index))).map(([name, text]) => [`/${name}`, text]);
  const options = { host: memoryHost(Object.fromEntries(files)), settings: `/${SETTINGS_FILE}` };
  const { project, settings } = (await openProcess(`/${PROCESS_FILE}`, options)).value!;
  const random = randomFrom(index);
  const sizes = new Map(Object.keys(VARIABLES).map((name) => [name, Math.round(10 ** (2 + 3 * random()))]));
  const analysis = analyse(project);
  const sites = sitesOf(analysis, settings);
  const engine = { engineFaults: [], waitsInBranches: true };
  const task = constrain(analysis, { ...settings, constraints: undefined, costs: { sizes } }, engine).value!;
  const searchSpace = narrow(task, []);
  const { problem } = formulate(task, searchSpace);
  const portable = searchSpace.units.filter((unit) => unit.sites?.length !== 1);
  const allowed = portable.map((unit) => (unit.sites ?? sites.all).map((site) => sites.all.indexOf(site)));
  return { ...problem, allowed: [...problem.candidates.slice(0, sites.all.length), ...allowed] };
}

export function costOf(problem: SearchProblem, assignment: Assignment): number {
  const loads = new Loads(problem);
  loads.moveAll(assignment);
  return loads.cost();
}

/** The least cost of all placements, each of which is tried. */
export function bruteForce(problem: SearchProblem, sitesFor = (node: number) => problem.candidates[node]): number {
  const loads = new Loads(problem);
  const nodes = portableNodes(problem);
  function least(depth: number): number {
    if (depth === nodes.length) return loads.cost();
    let best = Infinity;
    for (const site of sitesFor(nodes[depth])) {
      loads.move(nodes[depth], site);
      best = Math.min(best, least(depth + 1));
    }
    return best;
  }
  return least(0);
}

/** Plain Merge: one pass up the CDG, in which each node joins the neighbour that costs least so far, for good. */
export function greedy(problem: SearchProblem): Assignment {
  const loads = new Loads(problem);
  for (const node of portableNodes(problem).reverse()) {
    const costs = problem.candidates[node].map((site) => (loads.move(node, site), loads.cost()));
    loads.move(node, problem.candidates[node][costs.indexOf(Math.min(...costs))]);
  }
  return [...loads.siteOf];
}
