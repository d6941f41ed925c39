import type { Process } from '../bpel/ast.js';
import type { Definitions, Project } from '../bpel/definitions.js';
import { type ResolvedNames, resolveNames } from '../bpel/resolve.js';
import { required } from '../diagnostics/invariant.js';
import { buildCfg } from './build-cfg.js';
import type { Cfg } from './cfg.js';
import { analyseCompensation, type Compensation } from './compensation.js';
import { DependenceGraph } from './dependences.js';
import { type StatementFootprint, measureFootprints } from './footprints.js';
import { findLiveSlots, type SlotLiveness } from './liveness.js';
import { findMistypedVariables } from './mistyped.js';
import { normalise } from './normalise.js';
import { findInstanceStart, type InstanceStart } from './instance-start.js';
import { findRaces, type Race } from './races.js';
import { reachDefinitions, type Reaching } from './reaching.js';
import { Slots } from './slots.js';
import { listStatements, type Statement } from './statements.js';

/** All that is known of a process before anything is placed. */
export interface Analysis {
  /** With its implicit structure made explicit. */
  readonly process: Process;
  readonly definitions: Definitions;
  readonly names: ResolvedNames;
  readonly root: Statement;
  readonly statements: readonly Statement[];
  readonly slots: Slots;
  readonly instanceStart: InstanceStart;
  readonly compensation: Compensation;
  readonly cfg: Cfg;
  readonly reaching: Reaching;
  readonly live: SlotLiveness;
  /** Made on first use, since the rewrites analyse a process without it. */
  readonly pdg: DependenceGraph;
  readonly races: readonly Race[];
  footprintOf(statement: Statement): StatementFootprint;
  /** The statement and all inside it. */
  subtreeOf(statement: Statement): readonly Statement[];
}

export function analyse({ process: written, definitions }: Project): Analysis {
  const process = normalise(written);
  const { dialect } = process;
  const names = resolveNames(process, definitions);
  const statements = listStatements(process, names);
  const slots = new Slots(definitions, findMistypedVariables(statements, names, definitions));
  const footprints = measureFootprints(statements, process, definitions, names, slots);
  const instanceStart = findInstanceStart(statements, slots);
  const compensation = analyseCompensation(statements);
  const cfg = buildCfg({ statements, footprints, compensation, instanceStart, dialect });
  const reaching = reachDefinitions(cfg, statements, footprints, dialect);
  let pdg: DependenceGraph | undefined;
  return {
    ...{ process, definitions, names, statements, slots, instanceStart, compensation, cfg, reaching },
    root: required(statements[0], 'process scope'),
    live: findLiveSlots(cfg, statements),
    get pdg() {
      return (pdg ??= new DependenceGraph(statements, cfg, reaching));
    },
    races: findRaces(statements, footprints, compensation, dialect),
    footprintOf: ({ id }) => required(footprints[id], 'footprint'),
    subtreeOf: ({ id, last }) => statements.slice(id, last + 1),
  };
}
