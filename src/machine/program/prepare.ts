import type { Activity, Inbound } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import { childrenOf, hasInlineHandlers, implicitScope } from '../../bpel/walk.js';
import { entryOf } from '../../util/collections.js';
import type { NodeId } from '../state.js';
import { planDependencies } from './dependencies.js';
import { planSender, receivedPayload } from './messaging.js';
import { lookUp, type SymbolTable } from './symbol-table.js';
import { operationKey, type Program, type ProgramNode, type Receiver } from './program.js';
import { counterOf, type ImplicitDeclarations, planScope } from './scope.js';
import { planSharing } from './sharing.js';

/** What an activity inherits from those around it. */
export interface EnclosingContext {
  readonly parent?: ProgramNode;
  readonly names: SymbolTable;
  readonly suppressJoinFailure: boolean;
  readonly exitOnStandardFault: boolean;
  readonly handlerOf?: NodeId;
  readonly installsIn?: NodeId;
}

/** Numbers the nodes of a process and binds its names. */
export function prepare(project: Project): Program {
  const builder = new ProgramBuilder(project);
  const outside = { names: {}, suppressJoinFailure: false, exitOnStandardFault: false };
  builder.add(project.process.scope, outside, { variables: [], hasDefaultExchange: true });
  const program = { project, nodes: builder.nodes, receivers: builder.receivers };
  planDependencies(program);
  planSharing(program);
  return program;
}

export class ProgramBuilder {
  readonly nodes: ProgramNode[] = [];
  readonly receivers = new Map<string, Receiver[]>();

  constructor(readonly project: Project) {}

  add(written: Activity, enclosing: EnclosingContext, implicit?: ImplicitDeclarations): ProgramNode {
    const activity = written.kind === 'invoke' && hasInlineHandlers(written) ? implicitScope(written) : written;
    const node = this.register(activity, enclosing);
    const inside = { ...enclosing, parent: node, suppressJoinFailure: node.suppressJoinFailure };
    if (activity.kind === 'scope') {
      node.scope = planScope(this, node, activity, inside, implicit);
    } else if (activity.kind === 'forEach') {
      node.body.push(this.add(activity.scope, inside, counterOf(activity)));
    } else {
      const links = activity.kind === 'flow' ? activity.links : [];
      const link = new Map(links.map(({ name }, index) => [name, { name, owner: node.id, index }]));
      const names = link.size > 0 ? { outer: enclosing.names, link } : enclosing.names;
      for (const child of childrenOf(activity)) node.body.push(this.add(child.activity, { ...inside, names }));
      this.planMessaging(node);
    }
    node.last = this.nodes.length - 1;
    return node;
  }

  addReceiver(node: ProgramNode, inbound: Inbound, names: SymbolTable, createsInstance = false): void {
    const payload = receivedPayload(this.project.definitions, names, inbound);
    const receiver = { node: node.id, index: node.receivers.length, inbound, createsInstance, names, payload };
    const key = operationKey(inbound.partnerLink, inbound.operation);
    node.receivers.push(receiver);
    entryOf(this.receivers, key, () => []).push(receiver);
  }

  private register(
    activity: Activity,
    { parent, names, handlerOf, suppressJoinFailure }: EnclosingContext,
  ): ProgramNode {
    const id = this.nodes.length;
    const node: ProgramNode = {
      id,
      last: id,
      activity,
      parent,
      names,
      handlerOf,
      isEager: activity.kind === 'throw' || activity.kind === 'rethrow' || activity.kind === 'exit',
      suppressJoinFailure: activity.suppressJoinFailure ?? suppressJoinFailure,
      targets: (activity.targets ?? []).flatMap(({ link }) => lookUp(names, 'link', link) ?? []),
      sources: (activity.sources ?? []).flatMap(({ link: name, transitionCondition: condition }) => {
        const link = lookUp(names, 'link', name);
        return link ? [{ link, condition }] : [];
      }),
      body: [],
      children: [],
      leaving: [],
      receivers: [],
    };
    for (const link of node.targets) link.target = id;
    for (const { link } of node.sources) {
      link.source = id;
      for (let at: ProgramNode | undefined = node; at && at.id !== link.owner; at = at.parent) at.leaving.push(link);
    }
    parent?.children.push(node);
    this.nodes.push(node);
    return node;
  }

  private planMessaging(node: ProgramNode): void {
    const { activity, names } = node;
    if (activity.kind === 'invoke' || activity.kind === 'reply') {
      node.sender = planSender(this.project.definitions, names, activity);
    } else if (activity.kind === 'receive' || activity.kind === 'pick') {
      const inbounds = activity.kind === 'pick' ? activity.onMessages : [activity];
      for (const inbound of inbounds) this.addReceiver(node, inbound, names, activity.createInstance);
    }
  }
}
