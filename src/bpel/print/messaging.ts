import type { Correlation, Inbound, Messaging, Node, PartBinding } from '../ast.js';
import type { Writer } from './writer.js';

const OLD_PATTERNS = { request: 'out', response: 'in', 'request-response': 'out-in' } as const;

export const messagingAttributes = ({ partnerLink, portType, operation }: Messaging, writer: Writer): Writer =>
  writer
    .attribute('partnerLink', partnerLink || undefined)
    .qname('portType', portType)
    .attribute('operation', operation || undefined);

export const inboundAttributes = (inbound: Inbound, writer: Writer): Writer =>
  messagingAttributes(inbound, writer)
    .attribute('variable', inbound.variable)
    .attribute('messageExchange', inbound.messageExchange);

export function writeInboundContent(inbound: Inbound, writer: Writer): void {
  writeCorrelations(inbound, writer);
  writeParts('fromPart', inbound, inbound.fromParts, writer);
}

export const writeCorrelations = (owner: Messaging, writer: Writer): void =>
  writer.list('correlations', owner, owner.correlations, writeCorrelation);

function writeCorrelation(correlation: Correlation, writer: Writer): void {
  const { set, initiate, pattern } = correlation;
  writer.open('correlation', correlation).attribute('set', set).attribute('initiate', initiate);
  writer.attribute('pattern', pattern && writer.dialect === '1.1' ? OLD_PATTERNS[pattern] : pattern).close();
}

export function writeParts(
  item: 'fromPart' | 'toPart',
  owner: Node,
  parts: readonly PartBinding[] | undefined,
  writer: Writer,
): void {
  if (!parts) return;
  const variable = item === 'fromPart' ? 'toVariable' : 'fromVariable';
  writer.list(`${item}s`, owner, parts, (each) =>
    writer.open(item, each).attribute('part', each.part).attribute(variable, each.variable).close(),
  );
}
