import { entryOf } from '../../analysis/collections.js';
import type { QName } from '../../xml/qname.js';
import { NameTable } from '../names.js';

/** A partition or a relay, as the others address it. */
export interface Peer {
  /** Short, and unique in the topology. */
  readonly label: string;
  /** The name of its process. */
  readonly name: string;
  /** Where it is published, under its site's address. The root's is not its name, which the client's port may use. */
  readonly path: string;
  readonly site: string;
}

/** One element with a child for each field. Fields are added as generated code uses them. */
export interface Message {
  readonly name: string;
  readonly fields: Set<string>;
  /** The field that holds each correlation property. */
  readonly properties: Map<QName, string>;
}

export interface Operation {
  readonly name: string;
  readonly receiver: Peer;
  readonly input: Message;
  readonly output?: Message;
  readonly fault?: Message;
}

/** The fields that the protocol itself uses. */
export const CONTROL_FIELDS = [
  'key',
  'fault',
  'cause',
  'trail',
  'hostTrail',
  'log',
  'final',
  'endpoint',
  'branch',
] as const;

/** The only part of every message. */
export const BODY = 'body';

/** The name of a relay's WSDL fault. */
export const RELAYED_FAULT = 'RelayedFault';

/** `HandOff`, `Return` and so on. */
export const kindOf = (operation: string): string => operation.slice(0, operation.indexOf('_'));

/** The operations between partitions, each made when its sender or its receiver first asks for it. */
export class Protocol {
  private readonly byKind = new Map<string, Map<object, Operation>>();
  private readonly names = new NameTable<object>();
  /** What each site sends or receives. */
  readonly bySite = new Map<string, Set<Operation>>();

  constructor(readonly namespace: string) {}

  /** There is one operation of each `kind` for each `subject`. Its name is the kind and `detail`. */
  operation(
    kind: string,
    subject: object,
    detail: string,
    receiver: Peer,
    answers?: 'output' | 'output and fault',
  ): Operation {
    const message = (wish: string): Message => ({
      name: this.names.nameOf({}, () => wish),
      fields: new Set(),
      properties: new Map(),
    });
    return entryOf(
      entryOf(this.byKind, kind, () => new Map<object, Operation>()),
      subject,
      () => {
        const input = message(`${kind}_${detail}`);
        const output = answers && message(`${input.name}_answer`);
        const fault = answers === 'output and fault' ? message(`${input.name}_fault`) : undefined;
        return { name: input.name, receiver, input, output, fault };
      },
    );
  }

  noteUse(site: string, operation: Operation): void {
    entryOf(this.bySite, site, () => new Set()).add(operation);
  }
}
