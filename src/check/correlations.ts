import type { Correlation } from '../bpel/ast.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { localOf, type QName } from '../xml/qname.js';
import { lastStep } from './field-uses.js';
import { detailsOf } from './messages.js';
import type { FieldTraffic } from './traffic.js';
import type { MessageActivity, CheckedPartition } from './partition.js';

/**
 * Checks that each message reaches the right instance: it is correlated on an initiated set, by a field that the sender
 * fills.
 */
export function checkCorrelations(partition: CheckedPartition, traffic: FieldTraffic): Diagnostic[] {
  const initiated = new Set(
    partition.exchanges.flatMap(({ node, environment }) =>
      node.correlations.filter(({ initiate }) => initiate !== 'no').map(({ set }) => environment.correlationSet(set)),
    ),
  );
  return partition.protocol.flatMap((exchange) => {
    const { kind, creates, node, environment } = exchange;
    const report = (cause: string) => diagnostic('wrong-correlation', { ...detailsOf(exchange), cause }, node.span);
    const isUncorrelated =
      kind === 'receive' && !creates && !node.correlations.some(({ initiate }) => initiate === 'no');
    return [
      ...(isUncorrelated ? [report('it matches no correlation set, so any instance could take it')] : []),
      ...node.correlations.flatMap((correlation) => {
        const set = environment.correlationSet(correlation.set);
        if (!set) return [];
        const neverSet =
          partition.isGenerated(set.name) && (creates ? correlation.initiate === 'no' : !initiated.has(set));
        return [
          ...(neverSet ? [report(`nothing initiates the set ${set.name} before it`)] : []),
          ...messagesOf(exchange, correlation).flatMap((message) =>
            set.properties.flatMap((property) => problemsOf(property, message, partition, traffic).map(report)),
          ),
        ];
      }),
    ];
  });
}

function messagesOf({ kind, operation, payloads }: MessageActivity, { pattern = 'request' }: Correlation): QName[] {
  const messages =
    kind === 'invoke'
      ? [pattern !== 'response' && operation?.input, pattern !== 'request' && operation?.output]
      : payloads.map(({ message }) => message);
  return messages.flatMap((each) => each || []);
}

function problemsOf(property: QName, message: QName, { site }: CheckedPartition, traffic: FieldTraffic): string[] {
  const alias = site.alias(property, message);
  const what = `the property ${localOf(property)}`;
  if (!alias?.query) return [`the site ${site.entry.name} has no alias that finds ${what} in ${localOf(message)}`];
  const field = lastStep(alias.query.text);
  const senders = new Set(traffic.sendersOf(message).map((each) => traffic.sent.get(each)!.partition.site));
  const others = [...senders].filter((sender) => {
    const theirs = sender.alias(property, message);
    return theirs?.part !== alias.part || theirs?.query?.text !== alias.query?.text;
  });
  const constants = traffic.packsOf(message, field).filter(({ constant }) => constant !== undefined);
  return [
    ...others.map(({ entry }) => `the sites ${entry.name} and ${site.entry.name} differ in the alias of ${what}`),
    ...traffic
      .sendersWithout(message, field)
      .map(({ partition }) => `${partition.name} does not fill ${field}, which holds ${what}`),
    ...constants.map(({ partition }) => `${partition.name} fills ${field} with the same value for every request`),
  ];
}
