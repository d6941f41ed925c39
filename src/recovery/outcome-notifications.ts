import type { Activity, Invoke } from '../bpel/ast.js';
import { present, sequence } from '../bpel/builders.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { keyOf } from '../config/data/validate.js';
import type { OutcomeListener } from '../config/settings/recovery.js';
import type { Span } from '../diagnostics/span.js';
import { localOf } from '../xml/qname.js';
import type { RecoveryContext } from './calls.js';
import { findOperation } from './messages.js';
import { ignoringFaults } from './structure.js';
import { templateContextFor } from './templates/bindings.js';
import { assignBestEffort, compileMessageTemplate } from './templates/message.js';

export type RequestOutcome = 'committed' | 'aborted';

/** A call that notifies a partner of the request's outcome. */
export interface OutcomeNotification {
  readonly partnerLink: string;
  readonly operation: string;
  readonly outcome: RequestOutcome;
  /** Whether a policy may make the call again. */
  readonly isRetried: boolean;
}

/**
 * Writes the calls that notify the listeners. Each call swallows its faults, so one failure does not block the others.
 */
export class NotificationWriter {
  /** By the name of the invoke. */
  readonly written = new Map<string, OutcomeNotification>();

  constructor(
    private readonly context: RecoveryContext,
    private readonly listeners: ReadonlyMap<string, OutcomeListener>,
    private readonly environment: LexicalEnvironment,
    /** The span of the process, which the generated calls use as theirs. */
    private readonly span: Span | undefined,
  ) {
    for (const [link, listener] of listeners) {
      const [committed, aborted] = (['committed', 'aborted'] as const).map((outcome) => {
        const { operation, message } = { ...listener, ...listener[outcome] };
        return JSON.stringify([operation, typeof message === 'object' ? [...message] : message]);
      });
      if (committed === aborted && listener.message !== undefined && !committed?.includes('$outcome'))
        context.builder.report('outcomes-alike', { link }, ['outcome', link]);
    }
  }

  notifyAll(outcome: RequestOutcome): Activity {
    return sequence([...this.listeners].map(([link, listener]) => this.notifyOne(link, listener, outcome)));
  }

  private notifyOne(partnerLink: string, listener: OutcomeListener, outcome: RequestOutcome): Activity | undefined {
    const { environment } = this;
    const { builder, policyWriter } = this.context;
    const at = (key: 'operation' | 'message') => [
      ...['outcome', partnerLink, ...(listener[outcome]?.[key] === undefined ? [] : [outcome]), key],
    ];
    const { operation: name, message: template } = { ...listener, ...listener[outcome] };
    if (name === undefined) {
      const details = { key: keyOf(at('operation')), expected: 'the operation that tells this partner the outcome' };
      return builder.report('missing-key', details, at('operation'));
    }
    const operation = findOperation(builder, environment, partnerLink, name, at('operation'));
    if (!operation?.input) return undefined;
    if (template === undefined)
      return builder.report(
        'mapping-missing',
        { key: keyOf(at('message')), message: localOf(operation.input) },
        at('message'),
      );

    const request = builder.messageVariable(operation.input, partnerLink, 'notice');
    const response = operation.output && builder.messageVariable(operation.output, partnerLink, 'receipt');
    const context = templateContextFor(builder, { environment }, at('message'), { outcome: { constant: outcome } });
    const copies = compileMessageTemplate(context, template, request);
    const call: Invoke = {
      ...{ kind: 'invoke', name: builder.freshName('tell', partnerLink, outcome), partnerLink, operation: name },
      ...{ inputVariable: request.name, outputVariable: response?.name, span: this.span, correlations: [] },
    };
    const withPolicy = policyWriter.writeAdded(call, environment, 'notification');
    this.written.set(call.name!, { partnerLink, operation: name, outcome, isRetried: withPolicy !== call });
    // After a fault a value may be missing. It is left empty, and the partner is still notified.
    const steps = sequence(assignBestEffort(copies), withPolicy);
    return {
      ...ignoringFaults(steps, `Tell ${partnerLink} that the request has ${outcome}.`),
      variables: present([request, response]),
    };
  }
}
