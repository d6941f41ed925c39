import type { Analysis } from '../../analysis/analyse.js';
import { readsOf, writesOf } from '../../analysis/footprints.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { chain, describe, type Statement } from '../../analysis/statements.js';
import type { Project } from '../../bpel/definitions.js';
import { printProcess } from '../../bpel/print/process.js';
import type { Generated } from '../../codegen/emit.js';
import type { TopologyPackage } from '../../packaging/package-sites.js';
import type { PlacementTask } from '../../partition/constrain.js';
import type { PlacedTask } from '../../partition/place.js';
import type { Plan } from '../../partition/plan.js';
import type { RewrittenProject } from '../../partition/rewrites/rewrite.js';
import type { TopologyIr } from '../../topology/ir.js';
import { dumpCdg, dumpCfg, dumpDataflow, dumpPartitions } from './graphs.js';
import { printChannels, printTopology } from './topology.js';

// What `--dump` can print after each pass, by the name that it takes.

const text = (lines: readonly string[]): string => `${lines.join('\n')}\n`;

/** The statements as a tree, each with a note. */
const annotated = ({ statements }: Analysis, noteOn: (statement: Statement) => string | undefined): string =>
  text(
    statements.map((each) => {
      const [indent, note] = ['  '.repeat(chain(each.parent, ({ parent }) => parent).length), noteOn(each)];
      return `${indent}${describe(each)}${each.activity.span ? ` (line ${each.activity.span.line})` : ''}${note ? `: ${note}` : ''}`;
    }),
  );

const uses = (verb: string, slots: readonly Slot[]): string[] =>
  slots.length > 0 ? [`${verb} ${slots.map(nameOfSlot).join(', ')}`] : [];

export const afterOpen = { open: ({ process }: Project): string => printProcess(process) };

export const afterRewrite = { rewrite: ({ project }: RewrittenProject): string => printProcess(project.process) };

export const afterAnalyse = {
  analyse: (analysis: Analysis): string =>
    annotated(analysis, (each) =>
      [
        ...uses('reads', readsOf(analysis.footprintOf(each))),
        ...uses('writes', writesOf(analysis.footprintOf(each))),
      ].join('; '),
    ),
  cfg: dumpCfg,
  cdg: dumpCdg,
  dataflow: dumpDataflow,
};

export const afterConstrain = {
  constrain: ({ analysis, pins }: PlacementTask): string =>
    annotated(analysis, (each) => {
      const cause = pins.ties.causeOf(each);
      return cause && `pinned, because ${cause.explanation}`;
    }),
};

export const afterPlace = {
  place: ({ analysis, pins, placement }: PlacedTask): string =>
    annotated(analysis, (each) => `at ${placement.get(pins.ties.headOf(each))}`),
};

export const afterRoute = {
  route: ({ channels }: Plan): string => text(printChannels(channels.all)),
  partitions: dumpPartitions,
};

const topology = (ir: TopologyIr): string => text(printTopology(ir));
export const afterLower = { lower: topology, topology };
export const afterValidate = { validate: topology };

export const afterEmit = {
  emit: ({ partitions }: Generated): string => text(partitions.map(({ process }) => printProcess(process))),
};

export const afterPackage = {
  package: ({ files }: TopologyPackage): string =>
    text([...files].map(([path, { length }]) => `${path}  ${length} bytes`).sort()),
};
