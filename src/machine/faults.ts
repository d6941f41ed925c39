import type { Dialect } from '../bpel/ast.js';
import { standardFault } from '../bpel/namespaces.js';
import type { QName } from '../xml/qname.js';
import type { Fault } from './state.js';

export type StandardFault =
  | 'ambiguousReceive'
  | 'completionConditionFailure'
  | 'conflictingReceive'
  | 'conflictingRequest'
  | 'correlationViolation'
  | 'forcedTermination'
  | 'invalidBranchCondition'
  | 'invalidExpressionValue'
  | 'invalidReply'
  | 'invalidVariables'
  | 'joinFailure'
  | 'mismatchedAssignmentFailure'
  | 'missingReply'
  | 'missingRequest'
  | 'repeatedCompensation'
  | 'scopeInitializationFailure'
  | 'selectionFailure'
  | 'subLanguageExecutionFault'
  | 'uninitializedPartnerRole'
  | 'uninitializedVariable'
  | 'unsupportedReference'
  | 'xsltInvalidSource'
  | 'xsltStylesheetNotFound';

export { ENGINE_NS } from '../bpel/namespaces.js';

/** Thrown inside a step to fault the activity. Not an Error: a process's faults are routine, and need no stack. */
export class RaisedFault {
  constructor(
    /** A standard fault takes the namespace of the process's dialect. */
    readonly fault: StandardFault | QName,
    readonly reason?: string,
  ) {}

  in(dialect: Dialect): Fault<never> {
    const name = this.fault.startsWith('{') ? (this.fault as QName) : standardFault(dialect, this.fault);
    return this.reason === undefined ? { name } : { name, reason: this.reason };
  }
}
