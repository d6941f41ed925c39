import type { MessageWait } from '../../machine/index.js';
import type { AddressingSession } from '../callbacks/session.js';
import { decode, Encoded } from '../store/codec.js';
import { writeRecord } from '../store/records.js';
import type { RunnableProcess } from './message.js';
import type { InstanceSnapshot } from './turn.js';

export interface InstanceRecord {
  readonly process: string;
  readonly version: string;
  readonly since: number;
  /** The operations that the instance waits for. `status` has no definition to work them out from. */
  readonly waitsFor: readonly string[];
  readonly instance: InstanceSnapshot;
  readonly session?: AddressingSession;
}

/** An instance that has not ended. After a save only the encoded record stays in memory, and is decoded on demand. */
export class LiveInstance<P extends RunnableProcess> {
  readonly id: string;
  waits: readonly MessageWait[] = [];
  alarm?: { readonly due: number; readonly cancel: () => void };
  isResuming = false;
  session?: AddressingSession;

  constructor(
    readonly process: P,
    private content: InstanceSnapshot | Encoded,
    private readonly since: number,
  ) {
    this.id = this.instance.state.id;
  }

  get instance(): InstanceSnapshot {
    // `save` wrote this text, so it needs no validation.
    if (this.content instanceof Encoded) this.content = (decode(this.content.text).value as InstanceRecord).instance;
    return this.content;
  }

  set instance(instance: InstanceSnapshot) {
    this.content = instance;
  }

  save(): Encoded {
    const { process, since, instance, session } = this;
    const waitsFor = [...new Set(this.waits.map(({ operation }) => operation))];
    const record: InstanceRecord = {
      process: process.name,
      version: process.version,
      since,
      waitsFor,
      instance,
      session,
    };
    return (this.content = new Encoded(writeRecord('instance', record)));
  }
}
