import type { Scenario } from '../../config/scenario.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import type { MessageWait } from '../../machine/index.js';
import type { DeployedProcess } from '../deployment.js';
import type { RunningInstance } from '../engine/host.js';
import type { HostedOperation } from '../services.js';
import { ScenarioError } from './scenario-error.js';
import type { Scripted } from './payloads.js';

export type LaterMessage = Scripted<NonNullable<Scenario['messages']>[number]>;

/** An operation that no hosted process calls, so that its messages come from outside. */
export interface ExternalOperation {
  readonly process: DeployedProcess;
  readonly hosted: HostedOperation;
  readonly partnerLink: string;
}

export interface AwaitedMessage {
  readonly external: ExternalOperation;
  readonly wait: MessageWait;
  readonly payload: Partial<LaterMessage>;
}

/** Without a limit, a loop around a receive would take messages for ever. */
const SYNTHESISED_PER_OPERATION = 10;

const operationOf = ({ hosted: hosted }: ExternalOperation): string => hosted.contract.operation.name;

export function findExternalOperation(
  externalOperations: readonly ExternalOperation[],
  { partnerLink, operation, span }: Partial<LaterMessage>,
): ExternalOperation {
  const found = externalOperations.find(
    (each) =>
      each.partnerLink === (partnerLink ?? each.partnerLink) && operationOf(each) === (operation ?? operationOf(each)),
  );
  if (found) return found;
  const known = [...new Set(externalOperations.map((each) => `${each.partnerLink}.${operationOf(each)}`))];
  const guess = operation && didYouMean(operation, externalOperations.map(operationOf));
  const wanted = [partnerLink, operation].filter(Boolean).join('.');
  throw new ScenarioError(diagnostic('unknown-message', { operation: wanted, known, guess }, span));
}

/** Decides which message to send next to a process that waits: the script's next, or with no script any that it wants. */
export class ScriptedClients {
  private readonly script?: LaterMessage[];
  private readonly sent = new Map<ExternalOperation, number>();

  constructor(
    private readonly externalOperations: readonly ExternalOperation[],
    script: readonly LaterMessage[] | undefined,
  ) {
    this.script = script?.filter(({ at }) => at === undefined);
    for (const message of this.script ?? []) findExternalOperation(externalOperations, message);
  }

  next(instances: readonly RunningInstance<DeployedProcess>[]): AwaitedMessage | undefined {
    const open = instances.flatMap(({ process, waits }) =>
      waits.flatMap((wait) =>
        this.externalOperations
          .filter(
            (each) =>
              each.process === process && each.partnerLink === wait.partnerLink && operationOf(each) === wait.operation,
          )
          .map((external) => ({ external, wait, payload: {} })),
      ),
    );
    return this.script ? this.scripted(open, this.script) : this.synthesised(open);
  }

  unsent(): Diagnostic[] {
    return (this.script ?? []).map(({ operation, span }) => diagnostic('message-not-sent', { operation }, span));
  }

  private scripted(open: readonly AwaitedMessage[], script: LaterMessage[]): AwaitedMessage | undefined {
    const { operation, partnerLink } = script[0] ?? {};
    const found = open.find(
      ({ wait }) => wait.operation === operation && wait.partnerLink === (partnerLink ?? wait.partnerLink),
    );
    return found && { ...found, payload: script.shift()! };
  }

  /**
   * Chooses the least used operation, so that a loop around a pick gets the message that ends it. Event handlers get
   * none.
   */
  private synthesised(open: readonly AwaitedMessage[]): AwaitedMessage | undefined {
    const count = ({ external }: AwaitedMessage): number => this.sent.get(external) ?? 0;
    const [chosen] = open
      .filter(({ external, wait }) => external.process.machine.program.nodes[wait.node]?.activity.kind !== 'scope')
      .filter((each) => count(each) < SYNTHESISED_PER_OPERATION)
      .sort((a, b) => count(a) - count(b));
    if (chosen) this.sent.set(chosen.external, count(chosen) + 1);
    return chosen;
  }
}
