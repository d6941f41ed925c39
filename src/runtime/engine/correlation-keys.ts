import type { Activity, CorrelationSet } from '../../bpel/ast.js';
import { propertyReader, propertyReaders } from '../../machine/evaluator.js';
import { RaisedFault, type State, type XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { InboundMessage, RunnableProcess } from './message.js';

const setsOf = (activity: Activity | undefined): readonly CorrelationSet[] =>
  activity?.kind === 'scope' ? activity.correlationSets : [];

const correlationKey = (
  process: RunnableProcess,
  properties: readonly QName[],
  values: readonly (string | undefined)[],
) => JSON.stringify([process.name, properties, values]);

/** A message's value for a property, if it has one. */
export function propertyOf(
  { evaluator }: RunnableProcess,
  property: QName,
  { type, parts }: Pick<InboundMessage, 'type' | 'parts'>,
  read = propertyReader(evaluator, { correlatesByValue: true }),
): string | undefined {
  try {
    return read(property, type, parts);
  } catch (thrown) {
    if (thrown instanceof RaisedFault) return undefined;
    throw thrown;
  }
}

/** A key for each correlation set that the instance has initiated, whether or not it is waiting on it. */
export const initiatedCorrelationKeys = (process: RunnableProcess, { environments }: State<XmlValue>): string[] =>
  environments.flatMap(({ node, correlations }) =>
    setsOf(process.machine.program.nodes[node]?.activity).flatMap(({ properties }, index) => {
      const values = correlations[index];
      return values ? [correlationKey(process, properties, values)] : [];
    }),
  );

const correlationSetsOf = ({ machine }: RunnableProcess): CorrelationSet[] =>
  machine.program.nodes.flatMap(({ activity }) => setsOf(activity));

/** The keys of the correlation sets that the message could belong to. */
export const correlationKeysOfMessage = (process: RunnableProcess, message: InboundMessage): string[] =>
  correlationSetsOf(process).flatMap(({ properties }) =>
    propertyReaders(process.evaluator).map((read) => {
      const values = properties.map((property) => propertyOf(process, property, message, read));
      return correlationKey(process, properties, values);
    }),
  );
