import type { Activity, Invoke } from '../bpel/ast.js';
import { present, sequence } from '../bpel/builders.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { keyOf } from '../config/data/validate.js';
import type { Listener } from '../config/settings/recovery.js';
import type { Span } from '../diagnostics/span.js';
import { localOf } from '../xml/qname.js';
import type { Tools } from './calls.js';
import { findOperation } from './messages.js';
import { whatever } from './structure.js';
import { settingFor } from './templates/bindings.js';
import { fillingWhatItCan, fillMessage } from './templates/message.js';

export type RequestOutcome = 'committed' | 'aborted';

/** A call that tells a partner the outcome. */
export interface OutcomeNotification {
  readonly partnerLink: string;
  readonly operation: string;
  readonly outcome: RequestOutcome;
  /** Whether a policy may make the call again. */
  readonly isRetried: boolean;
}

/** Writes the calls that tell the listeners an outcome. None of them can fault, so none keeps another from being made. */
export class NotificationWriter {
  /** By the name of the invoke. */
  readonly written = new Map<string, OutcomeNotification>();

  constructor(
    private readonly tools: Tools,
    private readonly listeners: ReadonlyMap<string, Listener>,
    private readonly environment: LexicalEnvironment,
    /** Of the process, where the calls are said to stand. */
    private readonly span: Span | undefined,
  ) {
    for (const [link, listener] of listeners) {
      const [committed, aborted] = (['committed', 'aborted'] as const).map((outcome) => {
        const { operation, message } = { ...listener, ...listener[outcome] };
        return JSON.stringify([operation, typeof message === 'object' ? [...message] : message]);
      });
      if (committed === aborted && listener.message !== undefined && !committed?.includes('$outcome'))
        tools.workshop.report('outcomes-alike', { link }, ['outcome', link]);
    }
  }

  tell(outcome: RequestOutcome): Activity {
    return sequence([...this.listeners].map(([link, listener]) => this.tellOne(link, listener, outcome)));
  }

  private tellOne(partnerLink: string, listener: Listener, outcome: RequestOutcome): Activity | undefined {
    const { environment } = this;
    const { workshop, units } = this.tools;
    const at = (key: 'operation' | 'message') => [
      ...['outcome', partnerLink, ...(listener[outcome]?.[key] === undefined ? [] : [outcome]), key],
    ];
    const { operation: name, message: template } = { ...listener, ...listener[outcome] };
    if (name === undefined) {
      const details = { key: keyOf(at('operation')), expected: 'the operation that tells this partner the outcome' };
      return workshop.report('missing-key', details, at('operation'));
    }
    const operation = findOperation(workshop, environment, partnerLink, name, at('operation'));
    if (!operation?.input) return undefined;
    if (template === undefined)
      return workshop.report(
        'mapping-missing',
        { key: keyOf(at('message')), message: localOf(operation.input) },
        at('message'),
      );

    const request = workshop.message(operation.input, partnerLink, 'notice');
    const response = operation.output && workshop.message(operation.output, partnerLink, 'receipt');
    const setting = settingFor(workshop, { environment }, at('message'), { outcome: { constant: outcome } });
    const filling = fillMessage(setting, template, request);
    const call: Invoke = {
      ...{ kind: 'invoke', name: workshop.fresh('tell', partnerLink, outcome), partnerLink, operation: name },
      ...{ inputVariable: request.name, outputVariable: response?.name, span: this.span, correlations: [] },
    };
    const unit = units.added(call, environment, 'telling');
    this.written.set(call.name!, { partnerLink, operation: name, outcome, isRetried: unit !== call });
    // After a fault a value may be missing. It is then left empty, and the partner is told all the same.
    const steps = sequence(fillingWhatItCan(filling), unit);
    return {
      ...whatever(steps, `Tell ${partnerLink} that the request has ${outcome}.`),
      variables: present([request, response]),
    };
  }
}
