import type { ProgramNode, State } from '../../machine/index.js';
import type { Value } from '../data/terms.js';
import type { ProcessModel } from './process-model.js';
import type { EventLabel } from './partner-model.js';

/** A running wait or alarm, whose firing is observable. */
export interface ArmedTimer {
  readonly branch: string;
  readonly node: number;
  readonly alarm: number;
  readonly label: EventLabel;
}

export function armedTimers(model: ProcessModel, state: State<Value>): ArmedTimer[] {
  return state.branches.flatMap(({ id: branch, control }) => {
    if (!('alarms' in control) || control.alarms.length === 0 || model.isPoll(model.node(control.node))) return [];
    return control.alarms.flatMap((delay, alarm) => {
      if (!delay) return [];
      const label = model.sideContext.partners.timer(delay, control.kind === 'listen' ? control.repeats[alarm] : null);
      return [{ branch, node: control.node, alarm, label }];
    });
  });
}

/** Selects the armed alarms of the branch's own pick and of the scopes around the branch. */
export function alarmsOver(state: State<Value>, armed: readonly ArmedTimer[], id: string): ArmedTimer[] {
  const branches = new Map(state.branches.map((each) => [each.id, each]));
  const ancestors = new Set<string | null>();
  for (let at = branches.get(id); at; at = branches.get(at.parent ?? '')) ancestors.add(at.parent);
  return armed.filter(({ branch }) => {
    const { control, parent } = branches.get(branch)!;
    return branch === id || (control.kind === 'listen' && ancestors.has(parent));
  });
}

/**
 * Whether the pick's alarm only makes it look again for a partition's message: the loop around it brings it straight
 * back, and the alarm changes nothing but how long such a pick waits.
 */
export function isPoll(model: ProcessModel, pick: ProgramNode): boolean {
  const { activity, parent, receivers, body } = pick;
  if (activity.kind !== 'pick' || activity.onAlarms.length !== 1 || parent?.activity.kind !== 'while') return false;
  const isGeneratedLoop = model.formulas.of(parent.activity.condition).isGenerated;
  if (!isGeneratedLoop || !receivers.some(({ inbound }) => model.isProtocol(inbound))) return false;
  const handler = body.at(-1)!;
  if (handler.activity.kind !== 'empty' && handler.activity.kind !== 'assign') return false;
  const { stepFootprints } = model.footprints;
  const { writes: pause, actionBits: usersCode } = stepFootprints.beginning(handler);
  if (usersCode !== 0n || handler.sources.length + handler.targets.length > 0) return false;
  return model.member.program.nodes.every((node) => {
    const { reads, writes } = stepFootprints.beginning(node);
    const onlyPaces = node.activity.kind === 'pick' || (node.activity.kind === 'assign' && writes === pause);
    return !(stepFootprints.leaving(node).reads & pause) && (onlyPaces || !(reads & pause));
  });
}
