import type { Activity, Copy, DataType, From, PartnerLink } from '../../bpel/ast.js';
import type { QName } from '../../xml/qname.js';
import { type EvaluationContext, MESSAGE_IN_TRANSIT } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import {
  lookUpOrFault,
  type BoundVariable,
  lookUp,
  type SymbolTable,
  type DeclarationSlot,
} from '../program/symbol-table.js';
import type { ProgramNode } from '../program/program.js';
import { type BranchState, type NodeId, type Parts, WHOLE } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { setVariable, variableValue } from './environments.js';

const uninitialized = (variable: string, part?: string): RaisedFault =>
  new RaisedFault('uninitializedVariable', `$${variable}${part ? `.${part}` : ''} has no value`);

/** One activity's use of variables. Its writes are held back until `commit`, which makes an assign atomic. */
export class VariableTransaction<V> implements EvaluationContext<V> {
  readonly instanceId: string;
  readonly node: NodeId;
  readonly activity: Activity;
  private writes?: Map<BoundVariable, Parts<V>>;
  private endpoints?: Map<DeclarationSlot, V>;
  private inTransit?: BoundVariable;

  constructor(
    private readonly draft: StepDraft<V>,
    private readonly branch: BranchState<V>,
    node: ProgramNode,
    private readonly names: SymbolTable = node.names,
  ) {
    this.instanceId = draft.state.id;
    this.node = node.id;
    this.activity = node.activity;
  }

  typeOf(variable: string): DataType | undefined {
    return (variable === MESSAGE_IN_TRANSIT ? this.inTransit : lookUp(this.names, 'variable', variable))?.type;
  }

  partsOf(variable: string): Parts<V> {
    return this.valueOfVariable(this.variable(variable)) ?? {};
  }

  peek(variable: string, part = WHOLE): V | undefined {
    const parts = this.partsOf(variable);
    return Object.hasOwn(parts, part) ? parts[part] : undefined;
  }

  read(variable: string, part?: string): V {
    const value = this.peek(variable, part);
    if (value === undefined) throw uninitialized(variable, part);
    return value;
  }

  /** Reads a variable to send, throw or validate it. Every part must be set. */
  readWhole(name: string): Parts<V> {
    const variable = this.variable(name);
    const value = this.valueOfVariable(variable);
    const missing = variable.parts?.find((part) => !value || !Object.hasOwn(value, part.name));
    if (missing || (!value && !variable.parts)) throw uninitialized(name, missing?.name);
    return value ?? {};
  }

  write(variable: string, part: string | undefined, value: V): void {
    this.writeWhole(variable, { ...this.partsOf(variable), [part ?? WHOLE]: value });
  }

  writeWhole(variable: string, parts: Parts<V>): void {
    (this.writes ??= new Map()).set(this.variable(variable), parts);
  }

  partnerLink(name: string): PartnerLink {
    return lookUpOrFault(this.names, 'partnerLink', name).declaration;
  }

  endpoint(partnerLink: string): V | undefined {
    const slot = lookUpOrFault(this.names, 'partnerLink', partnerLink);
    return this.endpoints?.get(slot) ?? this.draft.owner(this.branch, slot).endpoints[slot.index] ?? undefined;
  }

  assignEndpoint(partnerLink: string, endpoint: V): void {
    (this.endpoints ??= new Map()).set(lookUpOrFault(this.names, 'partnerLink', partnerLink), endpoint);
  }

  /** Declares the message that toParts fill, or that fromParts read. */
  declareMessage(type: QName | undefined, parts: Parts<V>): void {
    this.inTransit = {
      name: MESSAGE_IN_TRANSIT,
      type: { kind: 'message', name: type ?? '{}' },
      parts: type && this.draft.program.project.definitions.messages.get(type)?.parts,
      owner: -1,
      index: -1,
    };
    this.writeWhole(MESSAGE_IN_TRANSIT, parts);
  }

  copy(copy: Copy): void {
    const from = this.wholeMessage(copy.from);
    const to = this.wholeMessage(copy.to);
    const isVendorCopy = copy.from.kind === 'empty' || copy.to.kind === 'empty';
    if ((!from && !to) || isVendorCopy) return this.draft.evaluator.copy(copy, this);
    if (!from || !to || from.type.name !== to.type.name) {
      throw new RaisedFault(
        'mismatchedAssignmentFailure',
        'a whole message can be copied only to one of the same type',
      );
    }
    const value = this.valueOfVariable(from);
    if (!value && from.parts?.length !== 0) throw uninitialized(from.name);
    this.writeWhole(to.name, value ?? {});
  }

  validate(variables: readonly string[] = [...(this.writes?.keys() ?? [])].map(({ name }) => name)): void {
    for (const name of variables) {
      const variable = this.variable(name);
      if (!this.valueOfVariable(variable) && variable.parts?.length !== 0) throw uninitialized(name);
      this.draft.evaluator.validate(name, this);
    }
  }

  commit(): void {
    const { draft, branch } = this;
    for (const [variable, value] of this.writes ?? []) {
      if (variable !== this.inTransit) setVariable(draft, branch, variable, value);
    }
    for (const [slot, endpoint] of this.endpoints ?? []) {
      const owner = draft.owner(branch, slot);
      draft.putEnvironment({ ...owner, endpoints: owner.endpoints.with(slot.index, endpoint) });
    }
  }

  private variable(name: string): BoundVariable {
    return (name === MESSAGE_IN_TRANSIT && this.inTransit) || lookUpOrFault(this.names, 'variable', name);
  }

  private valueOfVariable(variable: BoundVariable): Parts<V> | null {
    return this.writes?.get(variable) ?? variableValue(this.draft, this.branch, variable);
  }

  private wholeMessage(spec: From): BoundVariable | undefined {
    if (spec.kind !== 'variable' || spec.part !== undefined || spec.query) return undefined;
    const variable = this.variable(spec.variable);
    return variable.type.kind === 'message' ? variable : undefined;
  }
}
