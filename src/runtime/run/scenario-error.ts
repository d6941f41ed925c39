import type { Diagnostic } from '../../diagnostics/diagnostic.js';

/** Ends a run whose scenario does not fit the process. */
export class ScenarioError extends Error {
  constructor(readonly diagnostic: Diagnostic) {
    super(diagnostic.message);
  }
}
