import type { Activity, Invoke, Process } from '../../bpel/ast.js';
import { ODE_RECOVERY_NS } from '../../bpel/namespaces.js';
import { hasFailurePolicy } from '../../bpel/vendors.js';
import { mapChildren } from '../../bpel/walk.js';
import type { EmitContext } from '../../codegen/emitter.js';
import { elementsOf } from '../../codegen/wsdl-elements.js';
import { MESSAGE_KINDS } from '../../protocol/kinds.js';
import type { XmlElement } from '../../xml/tree.js';

const tag = elementsOf(ODE_RECOVERY_NS, 'recovery');

function policy(settings: Readonly<Record<string, string>>): XmlElement {
  const children = Object.entries(settings).map(([name, value]) => tag(name, {}, [value]));
  return tag('failureHandling', {}, children);
}

const FAULT = policy({ faultOnFailure: 'true' });
/** After the last try, ODE keeps the activity for an operator. */
const TRY_AGAIN = policy({ faultOnFailure: 'false', retryFor: '20', retryDelay: '15' });

const withPolicy = (
  { extensions = { attributes: [], elements: [], namespaces: {} }, ...invoke }: Invoke,
  stated: XmlElement,
): Invoke => ({
  ...invoke,
  extensions: { ...extensions, elements: [...extensions.elements, stated] },
});

/** ODE suspends an instance whose call fails, and runs no handler, unless a policy says otherwise. */
export function stateFailurePolicies(process: Process, { xpath, channels }: EmitContext): Process {
  function adapt(activity: Activity, hasPolicy: boolean): Activity {
    const isCovered = hasPolicy || hasFailurePolicy(activity);
    if (activity.kind !== 'invoke') return mapChildren(activity, (child) => adapt(child, isCovered));
    const inside = mapChildren(activity, (child) => adapt(child, isCovered));
    if (!xpath.isGenerated(activity.partnerLink)) return isCovered ? inside : withPolicy(inside, FAULT);
    if (activity.outputVariable === undefined) return activity;
    // A second try might do the work twice, so such a message fails as the call itself would.
    return withPolicy(activity, MESSAGE_KINDS[channels.get(activity.operation)!.kind].startsWork ? FAULT : TRY_AGAIN);
  }
  const { scope } = process;
  return { ...process, scope: mapChildren(scope, (child) => adapt(child, hasFailurePolicy(scope))) };
}
