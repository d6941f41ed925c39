import type { Activity, CorrelationSet } from '../../bpel/ast.js';
import { propertyReader, propertyReaders } from '../../machine/evaluator.js';
import { Raised, type State, type XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { Message, Runnable } from './message.js';

const setsOf = (activity: Activity | undefined): readonly CorrelationSet[] =>
  activity?.kind === 'scope' ? activity.correlationSets : [];

const conversation = (process: Runnable, properties: readonly QName[], values: readonly (string | undefined)[]) =>
  JSON.stringify([process.name, properties, values]);

/** A message's value for a property, if it has one. */
export function propertyOf(
  { evaluator }: Runnable,
  property: QName,
  { type, parts }: Pick<Message, 'type' | 'parts'>,
  read = propertyReader(evaluator, { correlatesByValue: true }),
): string | undefined {
  try {
    return read(property, type, parts);
  } catch (thrown) {
    if (thrown instanceof Raised) return undefined;
    throw thrown;
  }
}

/** One for each correlation set that the instance has initiated, whether or not it is waiting on it. */
export const conversationsOf = (process: Runnable, { environments }: State<XmlValue>): string[] =>
  environments.flatMap(({ node, correlations }) =>
    setsOf(process.machine.program.nodes[node]?.activity).flatMap(({ properties }, index) => {
      const values = correlations[index];
      return values ? [conversation(process, properties, values)] : [];
    }),
  );

const correlationSetsOf = ({ machine }: Runnable): CorrelationSet[] =>
  machine.program.nodes.flatMap(({ activity }) => setsOf(activity));

/** Those that the message could belong to. */
export const conversationsFor = (process: Runnable, message: Message): string[] =>
  correlationSetsOf(process).flatMap(({ properties }) =>
    propertyReaders(process.evaluator).map((read) => {
      const values = properties.map((property) => propertyOf(process, property, message, read));
      return conversation(process, properties, values);
    }),
  );
