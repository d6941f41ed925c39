import { ADDRESS_FORM, isAddress } from '../config/address.js';
import { TARGET_NAMES, type TargetName } from '../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { InputOptions } from './open-process.js';

const PASSES = [
  'open',
  'rewrite',
  'analyse',
  'constrain',
  'place',
  'route',
  'lower',
  'validate',
  'emit',
  'package',
] as const;
/** What each pass has made, the IR, and four graphs. */
export const DUMPS = [...PASSES, 'topology', 'cfg', 'cdg', 'dataflow', 'partitions'] as const;
export type Dump = (typeof DUMPS)[number];

export interface CompileOptions extends InputOptions {
  /** `standard` unless given. `ode` adds what Apache ODE needs. */
  readonly target?: TargetName;
  /** Upgrades a process of an earlier dialect, with its WSDL. The target `ode` implies it. */
  readonly dialect?: '2.0';
  /** Where sites with no address in the settings publish their partitions. */
  readonly baseUrl?: string;
  /** A pass whose result to return as text, `topology` for the IR, or a graph to return as DOT. */
  readonly dump?: Dump;
}

const check = (name: string, value: string | undefined, isValid: (value: string) => boolean, expected: string) =>
  value === undefined || isValid(value) ? [] : [diagnostic('invalid-option', { name, value, expected })];

export const checkChoice = (name: string, value: string | undefined, choices: readonly string[]): Diagnostic[] =>
  check(name, value, (each) => choices.includes(each), `one of ${choices.join(', ')}`);

/** Validates at run time, because callers in plain JavaScript have no type checks. */
export function checkCompileOptions({ target, dialect, baseUrl, dump }: CompileOptions): Diagnostic[] {
  return [
    ...checkChoice('The target', target, TARGET_NAMES),
    ...checkChoice('The dialect', dialect, ['2.0']),
    ...check('The base URL', baseUrl, isAddress, ADDRESS_FORM),
    ...checkChoice('The pass to dump', dump, DUMPS),
  ];
}
