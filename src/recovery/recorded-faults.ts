import type { Activity, Catch, Copy, DataType, Variable } from '../bpel/ast.js';
import { choose } from '../bpel/builders.js';
import { withRestoredCause, withSavedCause } from '../bpel/fault-causes.js';
import { localOf, type QName } from '../xml/qname.js';
import { copyByParts } from './messages.js';
import type { AstBuilder } from './ast-builder.js';

export interface RecordedFaultType {
  readonly name: QName;
  readonly type?: DataType;
}

export interface RecordedFault extends RecordedFaultType {
  /** The value of the state variable after this fault is caught. */
  readonly id: string;
  readonly data?: Variable;
}

/** Faults that are noted in a state variable, with their data, so that they can be thrown again outside any handler. */
export class RecordedFaults<S extends RecordedFaultType> {
  readonly all: readonly (S & RecordedFault)[];
  private readonly cause: Variable;

  constructor(
    private readonly builder: AstBuilder,
    private readonly state: Variable,
    label: string,
    faultTypes: readonly S[],
  ) {
    // In 1.1 a catch with a variable also takes a fault that has no data, unless one without a variable is beside it.
    const bare = builder.dialect === '1.1' ? faultTypes.map((each) => ({ ...each, type: undefined })) : [];
    const distinct = new Map([...faultTypes, ...bare].map((each) => [`${each.name} ${each.type?.name}`, each]));
    this.all = [...distinct.values()].map((each, i) => ({
      ...each,
      id: `${i + 1}:${localOf(each.name)}`,
      data: each.type && { name: builder.freshName(label, localOf(each.name)), type: each.type },
    }));
    this.cause = builder.controlVariable('string', label, 'cause');
  }

  get variables(): Variable[] {
    return [...this.all.flatMap(({ data }) => data ?? []), this.cause];
  }

  /** For a fault handler: sets the state to `id`, and saves the cause of the fault. */
  record(id: string, copies: readonly Copy[]): Activity {
    const { builder, state, cause } = this;
    const operations = [builder.set(state, `'${id}'`), builder.set(cause, `'none'`), ...copies];
    return withSavedCause({ kind: 'assign', operations }, cause.name, builder.protectsData);
  }

  /** Throws a fault with the cause that was saved last. */
  raise(faultName: QName, faultVariable?: string): Activity {
    return withRestoredCause(
      { kind: 'throw', name: this.builder.freshName('raise'), faultName, faultVariable },
      this.cause.name,
    );
  }

  catches(...also: readonly Copy[]): Catch[] {
    const { builder } = this;
    return this.all.map(({ name: faultName, id, data }): Catch => {
      if (!data || builder.dialect === '1.1')
        return { faultName, faultVariable: data?.name, activity: this.record(id, also) };
      const caught = { ...data, name: builder.freshName('caught') };
      const activity = this.record(id, [...also, ...copyByParts(builder, caught, data)]);
      return { faultName, faultVariable: caught.name, faultType: data.type, activity };
    });
  }

  /** Throws the fault that the state variable names. Without `otherwise`, the state must name one of `faults`. */
  rethrow(faults: readonly RecordedFault[], otherwise?: Activity): Activity {
    const branches = faults.map(({ name: faultName, id, data }) => ({
      condition: this.builder.is(this.state, id),
      activity: this.raise(faultName, data?.name),
    }));
    return otherwise ? choose(branches, otherwise) : choose(branches.slice(0, -1), branches.at(-1)?.activity);
  }
}
