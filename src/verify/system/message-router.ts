import type { Messaging, PartnerLink } from '../../bpel/ast.js';
import { portFor, type PartnerRole } from '../../bpel/lookup.js';
import type { Parts, Program, ProgramNode } from '../../machine/index.js';
import { lookUp, type SymbolTable } from '../../machine/program/symbol-table.js';
import type { Receiver } from '../../machine/program/program.js';
import { entryOf } from '../../util/collections.js';
import type { Value } from '../data/terms.js';
import { InternTable } from '../interning.js';
import type { ComparisonContext } from '../comparison-context.js';

/** One operation that one partition offers to the others. */
export interface Inbox {
  readonly id: number;
  /** The partition's index in the topology. */
  readonly partition: number;
  readonly partnerLink: string;
  readonly operation: string;
  readonly receivers: Receiver[];
  /** The action bits for sending to this inbox, and for waiting at it. */
  readonly sending: bigint;
  readonly waiting: bigint;
}

/** An interned message between partitions. */
export interface PartitionMessage {
  readonly id: number;
  readonly inbox: Inbox;
  readonly partnerLink: string;
  readonly operation: string;
  readonly parts: Parts<Value>;
  readonly request?: string;
  readonly origins: bigint;
}

export const creates = ({ receivers }: Inbox): boolean => receivers.some(({ createsInstance }) => createsInstance);

/** Routes messages between partitions as a deployment would: by the addresses in each site's own WSDL. */
export class MessageRouter {
  readonly inboxes: Inbox[] = [];
  private readonly byAddress = new Map<string, Inbox>();
  private readonly byReceiver = new Map<Receiver, Inbox>();
  private readonly routes = new Map<ProgramNode, Inbox | null>();
  private readonly messages = new InternTable<PartitionMessage>();

  constructor(
    private readonly shared: ComparisonContext,
    private readonly programs: readonly Program[],
    isGenerated: (name: string) => boolean,
  ) {
    const { actionBits } = shared;
    programs.forEach((program, partition) => {
      for (const receivers of program.receivers.values()) {
        const { partnerLink, operation } = receivers[0]!.inbound;
        if (!isGenerated(partnerLink)) continue;
        const id = this.inboxes.length;
        const [sending, waiting] = [actionBits.of(`send ${id}`), actionBits.of(`wait ${id}`)];
        const inbox = { id, partition, partnerLink, operation, receivers: [...receivers], sending, waiting };
        this.inboxes.push(inbox);
        for (const receiver of receivers) {
          this.byReceiver.set(receiver, inbox);
          const address = addressOf(program, receiver.names, receiver.inbound, 'myRole');
          if (address !== undefined && !this.byAddress.has(address)) this.byAddress.set(address, inbox);
        }
      }
    });
  }

  inboxOf(receiver: Receiver): Inbox | undefined {
    return this.byReceiver.get(receiver);
  }

  /** Undefined where nobody offers the operation at the address that the invoke calls. */
  route(partition: number, invoke: ProgramNode): Inbox | undefined {
    const find = () => {
      const address = addressOf(this.programs[partition]!, invoke.names, invoke.activity as Messaging, 'partnerRole');
      return (address !== undefined && this.byAddress.get(address)) || null;
    };
    return entryOf(this.routes, invoke, find) ?? undefined;
  }

  message(inbox: Inbox, parts: Parts<Value>, request?: string): PartitionMessage {
    const { partnerLink, operation } = inbox;
    const key = JSON.stringify([inbox.id, parts, request]);
    return this.messages.intern(key, (id) => {
      const origins = this.shared.terms.originsIn(key);
      return { id, inbox, partnerLink, operation, parts, request, origins };
    });
  }
}

function addressOf({ project }: Program, names: SymbolTable, { partnerLink, operation }: Messaging, role: PartnerRole) {
  const link: PartnerLink | undefined = lookUp(names, 'partnerLink', partnerLink)?.declaration;
  const address = link && portFor(project, link, role)?.port.address;
  return address && `${address} ${operation}`;
}
