import type { State } from '../state.js';
import type { CellSet } from './cells.js';
import type { ForbiddenCells } from './program-usage.js';

/** A `CellSet` in hexadecimal, for JSON. */
export type Mask = string;

export const maskOf = (cells: CellSet): Mask => cells.toString(16);
export const cellsOf = (mask: Mask): CellSet => BigInt(`0x${mask}`);

/** What a remote site may do with a detached branch. */
export interface FragmentPermissions {
  /** Cells of the origin site's environments. The remote site owns the writable ones until the branch returns. */
  readonly unreadable: Mask;
  readonly unwritable: Mask;
  /** The cells that are live where the fragment's continuation ends. */
  readonly needed: Mask;
  /** The step that ends the continuation may set links at the origin site, so that site must run it. */
  readonly endsAtHome: boolean;
}

export const forbiddenBy = ({ unreadable, unwritable }: FragmentPermissions): ForbiddenCells => ({
  reads: cellsOf(unreadable),
  writes: cellsOf(unwritable),
});

/**
 * A detached branch, as a state that the same machine runs. It has the frames that can migrate, on top of a `home`
 * frame, the environments that those frames have entered, and a skeleton of each enclosing environment.
 */
export interface Fragment<V> {
  readonly state: State<V>;
  readonly terms: FragmentPermissions;
}

/** What the origin site keeps, to reattach the branch. */
export interface DetachRecord {
  readonly branch: string;
  /** The cells that the remote site may write. */
  readonly owned: Mask;
}
