import type { Activity } from '../../bpel/ast.js';
import { type VariableAccess, effectsOf, type VariableWrite } from '../../bpel/effects.js';
import { unionOf } from '../../util/bit-sets.js';
import type { QName } from '../../xml/qname.js';
import { type BoundVariable, lookUp } from '../program/symbol-table.js';
import type { Program, ProgramNode } from '../program/program.js';
import { environmentOf, variablesIn } from '../program/usage.js';
import { substitutionChain } from '../../bpel/substitution.js';
import type { CellMap, CellSet } from './cells.js';

/** The cells that some steps may use. */
export interface CellUsage {
  /** Includes cells that are updated in place, since their old value matters. */
  readonly reads: CellSet;
  readonly writes: CellSet;
  /** The steps can run only at the site where the instance began. */
  readonly isPinned: boolean;
}

export interface OwnUsage extends CellUsage {
  /** The cells that the node is sure to overwrite if it completes. */
  readonly kills: CellSet;
}

export const NOTHING: CellUsage = { reads: 0n, writes: 0n, isPinned: false };

export const combine = (a: CellUsage, b: CellUsage): CellUsage => ({
  reads: a.reads | b.reads,
  writes: a.writes | b.writes,
  isPinned: a.isPinned || b.isPinned,
});

/** The cells that each node uses, without its descendants. */
export function ownUsageOf(program: Program, cells: CellMap): OwnUsage[] {
  const { process, definitions } = program.project;
  const replaceable = new Set(
    [...definitions.elements.keys()].flatMap((name) => substitutionChain(definitions, name).slice(1)),
  );
  const cellsOf = ({ variable, part }: VariableAccess): CellSet => cells.variable(variable as BoundVariable, part);

  return program.nodes.map((node) => {
    const { activity, names, scope, handlerOf, targets, sources, leaving } = node;
    const inside = scope?.names ?? names;
    const effects = effectsOf(activity, process.dialect, environmentOf(names, inside), definitions);
    const endpoint = ({ name }: { name: string }): CellSet => {
      const slot = lookUp(inside, 'partnerLink', name);
      return slot ? cells.endpoint(slot) : 0n;
    };
    const replacing = effects.writes.filter((write) => replaces(write, replaceable));
    const anything = effects.unknown ? unionOf(variablesIn(inside), (variable) => cells.variable(variable)) : 0n;
    const isHandling = handlerOf !== undefined && (activity.kind === 'compensate' || activity.kind === 'rethrow');
    // Unless it is skipped, a sequence leaves the links inside it to its children.
    const links = activity.kind === 'sequence' && targets.length === 0 ? sources.map(({ link }) => link) : leaving;
    return {
      reads:
        anything |
        unionOf([...effects.reads, ...effects.writes.filter((write) => !replacing.includes(write))], cellsOf) |
        unionOf(effects.partnerLinksRead, endpoint) |
        unionOf(targets, (link) => cells.link(link)) |
        (activity.kind === 'invoke'
          ? cells.partner(activity.partnerLink) | endpoint({ name: activity.partnerLink })
          : 0n) |
        (isHandling ? cells.handling(handlerOf) : 0n),
      writes:
        anything |
        unionOf(effects.writes, cellsOf) |
        unionOf(effects.partnerLinksWritten, endpoint) |
        unionOf(links, (link) => cells.link(link)),
      kills: unionOf(replacing, (write) => (write.conditional || effects.unknown ? 0n : cellsOf(write))),
      // An address that was never assigned differs from site to site.
      isPinned: effects.unknown || effects.partnerLinksRead.length > 0 || isPinnedToOrigin(activity, node),
    };
  });
}

/** A copy keeps the name of the element that it replaces, which matters where others can stand for that element. */
function replaces({ variable, part, whole }: VariableWrite, replaceable: ReadonlySet<QName>): boolean {
  const { parts, type } = variable as BoundVariable;
  const written = part === undefined ? type : parts?.find(({ name }) => name === part)?.type;
  return whole && written !== undefined && !(written.kind === 'element' && replaceable.has(written.name));
}

/** Requests, correlation sets, timers, locks and the instance's end are all kept in one place. */
function isPinnedToOrigin(activity: Activity, { parent, handlerOf }: ProgramNode): boolean {
  switch (activity.kind) {
    case 'receive':
    case 'pick':
    case 'reply':
    case 'wait':
    case 'exit':
      return true;
    case 'invoke':
      return activity.correlations.length > 0;
    case 'rethrow':
      return handlerOf === undefined;
    case 'scope':
      return !parent || !!activity.isolated || activity.onEvents.length + activity.onAlarms.length > 0;
    default:
      return false;
  }
}
