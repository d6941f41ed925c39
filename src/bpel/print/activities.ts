import { invariant, required } from '../../diagnostics/invariant.js';
import type { Activity, Branch, ExtensionActivity, ForEach, If, LinkSource, Node } from '../ast.js';
import { writeOperation } from './copies.js';
import {
  inboundAttributes,
  messagingAttributes,
  writeCorrelations,
  writeInboundContent,
  writeParts,
} from './messaging.js';
import { isolationAttribute, writeFaultHandlers, writeHandler, writeOnAlarm, writeScopeContent } from './scopes.js';
import { ofChild, type Writer } from './writer.js';

type Standard = Exclude<Activity, ExtensionActivity>;

const LATER_KINDS: ReadonlySet<Activity['kind']> = new Set(['forEach', 'repeatUntil', 'rethrow', 'validate']);

export function writeActivity(activity: Activity, writer: Writer): void {
  const { kind } = activity;
  if (writer.dialect === '1.1') invariant(!LATER_KINDS.has(kind), `BPEL4WS 1.1 has no ${kind}`);
  if (kind === 'extension') return writeExtension(activity, writer);
  const node = kind === 'if' && writer.dialect === '2.0' ? withFirstBranch(activity) : activity;
  standardAttributes(activity, writer.open(elementName(activity, writer), node));
  const own = OWN_PARTS[kind];
  own?.attributes?.(activity as never, writer);
  writeLinkEnds(activity, writer);
  own?.content?.(activity as never, writer);
  writer.close();
}

function elementName(activity: Standard, { dialect }: Writer): string {
  if (dialect === '1.1')
    return activity.kind === 'if' ? 'switch' : activity.kind === 'exit' ? 'terminate' : activity.kind;
  const isTargeted = activity.kind === 'compensate' && activity.target !== undefined && dialect === '2.0';
  return isTargeted ? 'compensateScope' : activity.kind;
}

/** 2.0 has no element for the first branch, so the vendors' children of a `case` go to the `if`. */
function withFirstBranch(activity: If): Node {
  const first = activity.branches[0]?.extensions;
  if (!first) return activity;
  const own = activity.extensions ?? { attributes: [], elements: [], namespaces: first.namespaces };
  return { ...activity, extensions: { ...own, elements: [...own.elements, ...first.elements] } };
}

const standardAttributes = ({ name, suppressJoinFailure, joinCondition }: Activity, writer: Writer): Writer =>
  writer
    .attribute('name', name)
    .flag('suppressJoinFailure', suppressJoinFailure)
    .expressionAttribute('joinCondition', joinCondition);

function writeLinkEnds(activity: Activity, writer: Writer): void {
  const { targets, sources } = activity;
  if (targets?.length) {
    const holder = writer.dialect !== '1.1' && ofChild(activity, 'targets');
    if (holder) writer.open('targets', holder).expressionChild('joinCondition', holder, activity.joinCondition);
    for (const each of targets) writer.open('target', each).attribute('linkName', each.link).close();
    if (holder) writer.close();
  }
  if (writer.dialect !== '1.1') writer.list('sources', activity, sources, writeSource);
  else for (const each of sources ?? []) writeSource(each, writer);
}

function writeSource(source: LinkSource, writer: Writer): void {
  writer.open('source', source).attribute('linkName', source.link);
  writer.expression('transitionCondition', source, source.transitionCondition);
  writer.close();
}

function writeExtension(activity: ExtensionActivity, writer: Writer): void {
  const isWrapped = activity.wrapped && writer.dialect !== '1.1';
  if (isWrapped) writer.open('extensionActivity', activity);
  else writer.comment(activity);
  const rest = writer.openVendor(activity.element, isWrapped ? undefined : activity.extensions);
  writeLinkEnds(activity, standardAttributes(activity, writer));
  writer.nodes(rest);
  writer.close();
  if (isWrapped) writer.close();
}

function writeAll({ activities }: { readonly activities: readonly Activity[] }, writer: Writer): void {
  for (const each of activities) writeActivity(each, writer);
  if (activities.length === 0) writer.open('empty', {}).close();
}

function writeBranch(local: string, branch: Branch, writer: Writer): void {
  writer.open(local, branch).expression('condition', branch, branch.condition);
  writeActivity(branch.activity, writer);
  writer.close();
}

function writeBranches(activity: If, writer: Writer): void {
  const { branches, otherwise } = activity;
  if (writer.dialect === '1.1') {
    writer.reusing(branches, (each, _, to) => writeBranch('case', each, to));
    return writeHandler('otherwise', otherwise, writer);
  }
  const first = required(branches[0], 'branch of an if');
  if (writer.dialect === '2.0') writer.comment(first);
  writer.expressionChild('condition', activity, first.condition);
  if (writer.dialect === 'draft') writeHandler('then', first, writer);
  else writeActivity(first.activity, writer);
  writer.reusing(branches, (each, i, to) => i > 0 && writeBranch('elseif', each, to));
  writeHandler('else', otherwise, writer);
}

function writeForEachContent(activity: ForEach, writer: Writer): void {
  const { start, final, completion, scope } = activity;
  writer.expressionChild('startCounterValue', activity, start);
  writer.expressionChild('finalCounterValue', activity, final);
  if (completion) {
    const holder = ofChild(activity, 'completionCondition');
    writer.open('completionCondition', holder).open('branches', ofChild(holder, 'branches'));
    writer.language(completion.branches).flag('successfulBranchesOnly', completion.successfulBranchesOnly);
    writer.closeWith(completion.branches);
    writer.close();
  }
  writeActivity(scope, writer);
}

interface Parts<A> {
  attributes?(activity: A, writer: Writer): unknown;
  content?(activity: A, writer: Writer): void;
}

/** By kind, all that an element has beyond the standard attributes and links. */
const OWN_PARTS: { readonly [K in Standard['kind']]: Parts<Extract<Standard, { kind: K }>> } = {
  assign: {
    attributes: ({ validate }, writer) => writer.flag('validate', validate),
    content({ operations }, writer) {
      for (const each of operations) writeOperation(each, writer);
    },
  },
  compensate: {
    attributes: ({ target }, writer) => writer.attribute(writer.dialect === '2.0' ? 'target' : 'scope', target),
  },
  empty: {},
  exit: {},
  rethrow: {},
  throw: {
    attributes: ({ faultName, faultVariable }, writer) =>
      writer.qname('faultName', faultName).attribute('faultVariable', faultVariable),
  },
  validate: { attributes: ({ variables }, writer) => writer.attribute('variables', variables.join(' ')) },
  wait: {
    attributes: (wait, writer) => writer.expressionAttribute('for', wait.for).expressionAttribute('until', wait.until),
    content(wait, writer) {
      writer.expressionChild('for', wait, wait.for);
      writer.expressionChild('until', wait, wait.until);
    },
  },
  receive: {
    attributes: (receive, writer) => inboundAttributes(receive, writer).flag('createInstance', receive.createInstance),
    content: writeInboundContent,
  },
  reply: {
    attributes: (reply, writer) =>
      messagingAttributes(reply, writer)
        .attribute('variable', reply.variable)
        .qname('faultName', reply.faultName)
        .attribute('messageExchange', reply.messageExchange),
    content(reply, writer) {
      writeCorrelations(reply, writer);
      writeParts('toPart', reply, reply.toParts, writer);
    },
  },
  invoke: {
    attributes: (invoke, writer) =>
      messagingAttributes(invoke, writer)
        .attribute('inputVariable', invoke.inputVariable)
        .attribute('outputVariable', invoke.outputVariable),
    content(invoke, writer) {
      writeCorrelations(invoke, writer);
      writeFaultHandlers(invoke, writer);
      writeHandler('compensationHandler', invoke.compensationHandler, writer);
      writeParts('toPart', invoke, invoke.toParts, writer);
      writeParts('fromPart', invoke, invoke.fromParts, writer);
    },
  },
  sequence: { content: writeAll },
  flow: {
    content(flow, writer) {
      writer.list('links', flow, flow.links, (each) => writer.open('link', each).attribute('name', each.name).close());
      writeAll(flow, writer);
    },
  },
  scope: {
    attributes: ({ isolated, exitOnStandardFault }, writer) =>
      writer.flag(isolationAttribute(writer.dialect), isolated).flag('exitOnStandardFault', exitOnStandardFault),
    content: (scope, writer) => writeScopeContent(scope, writer),
  },
  if: { content: writeBranches },
  while: {
    attributes: ({ condition }, writer) => writer.expressionAttribute('condition', condition),
    content(loop, writer) {
      writer.expressionChild('condition', loop, loop.condition);
      writeActivity(loop.activity, writer);
    },
  },
  repeatUntil: {
    content(loop, writer) {
      writeActivity(loop.activity, writer);
      writer.expressionChild('condition', loop, loop.condition);
    },
  },
  forEach: {
    attributes: ({ counterName, parallel }, writer) =>
      writer.attribute('counterName', counterName).flag('parallel', parallel),
    content: writeForEachContent,
  },
  pick: {
    attributes: ({ createInstance }, writer) => writer.flag('createInstance', createInstance),
    content({ onMessages, onAlarms }, writer) {
      for (const each of onMessages) {
        writeInboundContent(each, inboundAttributes(each, writer.open('onMessage', each)));
        writeActivity(each.activity, writer);
        writer.close();
      }
      for (const each of onAlarms) writeOnAlarm(each, writer);
    },
  },
};
