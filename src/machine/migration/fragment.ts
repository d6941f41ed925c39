import type { State } from '../state.js';
import type { CellSet } from './cells.js';
import type { ForbiddenCells } from './program-usage.js';

/** `Cells` as JSON: in hexadecimal. */
export type Mask = string;

export const maskOf = (cells: CellSet): Mask => cells.toString(16);
export const cellsOf = (mask: Mask): CellSet => BigInt(`0x${mask}`);

/** What the borrower of a branch must keep to. */
export interface FragmentPermissions {
  /** Among the cells that have stayed with the lender. Those that it may write are its own until it gives them back. */
  readonly unreadable: Mask;
  readonly unwritable: Mask;
  /** What is live where its continuation ends. */
  readonly needed: Mask;
  /** The move that ends its continuation may also set links of the lender's, so the lender must make it. */
  readonly endsAtHome: boolean;
}

export const forbiddenBy = ({ unreadable, unwritable }: FragmentPermissions): ForbiddenCells => ({
  reads: cellsOf(unreadable),
  writes: cellsOf(unwritable),
});

/**
 * A lent branch, as a state that the same machine runs. It has the frames that can travel, on top of a `home` frame,
 * the environments that those frames have entered, and a skeleton of each one around them.
 */
export interface Fragment<V> {
  readonly state: State<V>;
  readonly terms: FragmentPermissions;
}

/** What the lender remembers, to take it back. */
export interface DetachRecord {
  readonly branch: string;
  /** The cells that the borrower owns. */
  readonly owned: Mask;
}
