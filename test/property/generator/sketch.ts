import { createHash } from 'node:crypto';

/**
 * A process in outline. Any tree of these makes a valid process, so shrinking may cut anywhere: what does not fit its
 * place is left out, and each pick is taken modulo what there is to pick from.
 */
export interface Sketch {
  readonly kind: string;
  /** Zero is always the plainest choice. */
  readonly picks: readonly number[];
  /** Its activities, among its handlers, links and local variables. */
  readonly children: readonly Sketch[];
}

export interface Outline {
  readonly dialect: '1.1' | '2.0';
  readonly target: 'standard' | 'ode';
  /** For each partner: a site of its own, one of two shared ones, or the root's. */
  readonly sites: readonly number[];
  /** The variables that start with no value. */
  readonly unset: readonly string[];
  /** Chooses rare forms for its activities, and rare settings. With none it has neither. */
  readonly rarity?: number;
  /** Chooses the forms of real projects: headers, vendor extensions and sloppy input. With none it has none. */
  readonly realism?: number;
  /** Of the kind `scope`. */
  readonly process: Sketch;
}

const ATTACHMENTS = new Set(
  'catch catchAll compensation termination onEvent onAlarm local link isolated exitOnStandardFault'.split(' '),
);

export const isActivity = ({ kind }: Sketch) => !ATTACHMENTS.has(kind);

export const attached = ({ children }: Sketch, kind: string) => children.filter((child) => child.kind === kind);

export const choose = <T>({ picks }: Sketch, index: number, options: readonly T[]): T =>
  options[(picks[index] ?? 0) % options.length];

/** A choice that depends on a name and not on a position, so that it survives shrinking. */
export const pickFor = <T>(name: string, seed: number, options: readonly T[]): T =>
  options[createHash('sha1').update(`${seed} ${name}`).digest()[0] % options.length];

export const EMPTY = () => ({ kind: 'empty' });
