import type { Activity, Inbound, Process, Variable } from '../../bpel/ast.js';
import { mapChildren } from '../../bpel/walk.js';
import { assign, copy, sequence } from '../../bpel/builders.js';
import type { EmitContext } from '../../codegen/emitter.js';
import { elementsOf } from '../../codegen/wsdl-elements.js';
import { BODY, type Channel, type MessageSchema } from '../../protocol/channel.js';
import { MESSAGE_KINDS } from '../../protocol/kinds.js';
import { TOPOLOGY_PREFIX } from '../../protocol/xpath.js';
import { qname } from '../../xml/qname.js';

const RECEIPT: MessageSchema = { name: 'Receipt', fields: [], properties: [] };

/** Only the one-way messages that start work. Receipts for the others would make their jobs collide, at a second each. */
const isAcknowledged = ({ kind, answer }: Channel): boolean => !answer && !!MESSAGE_KINDS[kind].startsWork;

/** The channel as the WSDL must declare it for `acknowledge`. */
export const withReceipt = (channel: Channel): Channel =>
  isAcknowledged(channel) ? { ...channel, answer: RECEIPT } : channel;

/**
 * ODE sends a one-way message before it has committed, so perhaps twice, and only logs a failure to deliver it. A
 * request that has an answer is sent after the commit, and its failure reaches the sender.
 */
export function acknowledge(process: Process, { xpath, channels }: EmitContext): Process {
  const receipt: Variable = {
    name: xpath.name('receipt'),
    type: { kind: 'message', name: qname(xpath.namespace, RECEIPT.name) },
  };
  const content = [elementsOf(xpath.namespace, TOPOLOGY_PREFIX)(RECEIPT.name)];
  const blank = assign(copy({ kind: 'literal', content }, { kind: 'variable', variable: receipt.name, part: BODY }));
  let isUsed = false;
  function needsReceipt({ partnerLink, operation }: Inbound): boolean {
    const needs = xpath.isGenerated(partnerLink) && isAcknowledged(channels.get(operation)!);
    isUsed ||= needs;
    return needs;
  }
  const answer = ({ partnerLink, portType, operation }: Inbound): Activity =>
    sequence(blank, { kind: 'reply', partnerLink, portType, operation, correlations: [], variable: receipt.name });

  function adapt(written: Activity): Activity {
    const activity = mapChildren(written, adapt);
    switch (activity.kind) {
      case 'invoke': {
        if (!needsReceipt(activity)) return activity;
        const correlations = activity.correlations.map((each) => ({ ...each, pattern: 'request' as const }));
        return { ...activity, outputVariable: receipt.name, correlations };
      }
      case 'receive':
        return needsReceipt(activity) ? sequence(activity, answer(activity)) : activity;
      case 'pick': {
        const onMessages = activity.onMessages.map((each) =>
          needsReceipt(each) ? { ...each, activity: sequence(answer(each), each.activity) } : each,
        );
        return { ...activity, onMessages };
      }
      default:
        return activity;
    }
  }
  const scope = mapChildren(process.scope, adapt);
  return isUsed ? { ...process, scope: { ...scope, variables: [...scope.variables, receipt] } } : process;
}
