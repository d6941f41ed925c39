import type { Invoke } from '../../bpel/ast.js';
import type { DataPath } from '../../config/data/syntax.js';
import type { PolicyActions, WrittenPolicy } from '../../config/settings/recovery.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import type { AstBuilder } from '../ast-builder.js';

export const FAULT_CLASSES = ['system', 'inconsistent', 'timeout', 'qos'] as const;
export type FaultClass = (typeof FAULT_CLASSES)[number];

/** The merged policy of one call. */
export interface Policy extends Omit<WrittenPolicy, 'on'> {
  readonly on: Readonly<Partial<Record<FaultClass | 'none', PolicyActions>>>;
  /** The path in the settings that supplies this value. */
  at(...path: DataPath): DataPath;
}

/**
 * Why a call is made. An `undoing` call takes Alternate and Skip only from a policy that names it. An `added` call,
 * which the settings introduce, never takes them. A `notification` is retried only if a policy names its operation.
 */
export type CallPurpose = 'business' | 'undoing' | 'added' | 'notification';

export const labelOf = ({ name, operation }: Invoke): string => name ?? operation;

const selectorsOf = ({ partnerLink, operation, name }: Invoke) => ({ partner: partnerLink, operation, invoke: name });
const SELECTORS = ['partner', 'operation', 'invoke'] as const;

const specificity = (policy: WrittenPolicy): number =>
  SELECTORS.reduce((sum, key, i) => (policy[key] === undefined ? sum : sum + 2 ** i), 0);

const namesCall = ({ operation, invoke }: WrittenPolicy): boolean => (operation ?? invoke) !== undefined;

function retriesOnly({ alternate, budget, on = {}, ...rest }: WrittenPolicy): WrittenPolicy {
  const entries = Object.entries(on).map(([name, { alternate, skip, ignore, ...retries } = {}]) => [name, retries]);
  return { ...rest, default: undefined, on: Object.fromEntries(entries) };
}

/** Finds the policy of each call, and afterwards the policies that found no call. */
export class PolicyMatcher {
  private readonly ranked: readonly { readonly written: WrittenPolicy; readonly index: number }[];
  private readonly used = new Set<number>();
  private readonly seen: Invoke[] = [];

  constructor(written: readonly WrittenPolicy[]) {
    this.ranked = written
      .map((each, index) => ({ written: each, index }))
      .sort((a, b) => specificity(a.written) - specificity(b.written));
  }

  of(call: Invoke, purpose: CallPurpose): Policy | undefined {
    this.seen.push(call);
    const selectors = selectorsOf(call);
    const layers = this.ranked
      .filter(({ written }) => SELECTORS.every((key) => (written[key] ?? selectors[key]) === selectors[key]))
      .filter(({ written }) => purpose !== 'notification' || namesCall(written))
      .map(({ written, index }) => {
        const isWhole = purpose === 'business' || (purpose === 'undoing' && namesCall(written));
        return { written: isWhole ? written : retriesOnly(written), index };
      });
    if (layers.length === 0) return undefined;
    for (const { index } of layers) this.used.add(index);

    const overlay = (objects: readonly object[]) =>
      Object.fromEntries(objects.flatMap(Object.entries).filter(([, value]) => value !== undefined));
    const has = (value: unknown, [key, ...rest]: DataPath): boolean =>
      value !== undefined &&
      (key === undefined || has(value instanceof Map ? value.get(key) : Object(value)[key], rest));
    return {
      ...overlay(layers.map(({ written }) => written)),
      faults: new Map(layers.flatMap(({ written }) => [...(written.faults ?? [])])),
      on: overlay(layers.map(({ written }) => written.on ?? {})),
      at(...path) {
        const depth = path[0] === 'on' || path[0] === 'faults' ? 2 : 1;
        const { index } = layers.findLast(({ written }) => has(written, path.slice(0, depth))) ?? layers.at(-1)!;
        return ['recovery', index, ...path];
      },
    };
  }

  reportUnused(builder: AstBuilder): void {
    for (const { written, index } of this.ranked.filter((each) => !this.used.has(each.index))) {
      const given = SELECTORS.filter((key) => written[key] !== undefined);
      const known = (key: (typeof SELECTORS)[number]) => this.seen.flatMap((call) => selectorsOf(call)[key] ?? []);
      const stray = given.find((key) => !known(key).includes(written[key]!));
      const selector = given.map((key) => `the ${key} ${written[key]}`).join(' and ') || 'a partner';
      const guess = stray && didYouMean(written[stray]!, known(stray));
      builder.report('unused-policy', { selector, guess }, ['recovery', index, ...(stray ? [stray] : [])]);
    }
  }
}
