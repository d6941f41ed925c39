import { attribute } from '../xml/tree.js';
import type { Activity, Assign, Extensions, Process, Throw } from './ast.js';
import { PROTOCOL_NS } from './namespaces.js';

/*
 * BPEL cannot read the name of a fault in a catchAll, or the text of any fault, so code that catches a fault and throws
 * it again later loses them. These attributes ask the engine to keep them. The plain code is correct without them.
 */

/** The child of a protocol message in which the engine saves a cause. */
export const CAUSE_FIELD = 'cause';

const withAttributes = (values: Readonly<Record<string, string>>): Extensions => ({
  attributes: Object.entries(values).map(([local, value]) => ({ namespace: PROTOCOL_NS, prefix: 'bpp', local, value })),
  elements: [],
  namespaces: {},
});

const valueOf = ({ extensions }: Activity, local: string): string | undefined =>
  extensions && attribute(extensions, local, PROTOCOL_NS);

/**
 * Marks an assign in a fault handler, which writes `variable`, to save the fault's cause there too. With
 * `withholdsText` it saves only the name and the code, since the text and the detail may quote protected data.
 */
export const withSavedCause = (assign: Assign, variable: string, withholdsText = false): Assign => ({
  ...assign,
  extensions: withAttributes({ saveCause: variable, ...(withholdsText && { withholdText: 'yes' }) }),
});

/** Marks a throw to restore the name, code, text and detail that were saved in `variable`, if any were. */
export const withRestoredCause = (thrower: Throw, variable: string): Throw => ({
  ...thrower,
  extensions: withAttributes({ restoreCause: variable }),
});

export const causeSavedIn = (activity: Activity): string | undefined => valueOf(activity, 'saveCause');
export const causeRestoredFrom = (activity: Activity): string | undefined => valueOf(activity, 'restoreCause');
export const withholdsText = (activity: Activity): boolean => valueOf(activity, 'withholdText') === 'yes';

/** Declares the extension for fault causes, as WS-BPEL 2.0 requires. */
export function withCauseExtension(process: Process): Process {
  const { dialect, extensionDeclarations: declared } = process;
  if (dialect !== '2.0' || declared.some(({ namespace }) => namespace === PROTOCOL_NS)) return process;
  return { ...process, extensionDeclarations: [...declared, { namespace: PROTOCOL_NS, mustUnderstand: false }] };
}
