import type { Binding, BoundMessage, Definitions, Operation, Part } from '../../bpel/definitions.js';
import { namespaceOf, type QName, qname } from '../../xml/qname.js';
import type { DeclaredAddressing } from './addressing-wsdl.js';

/** Where the parts of one message stand in an envelope. */
export interface MessageLayout {
  readonly message: QName;
  readonly parts: readonly Part[];
  readonly body: readonly Part[];
  readonly headers: readonly Part[];
  /** The wrapper element, in the rpc style. */
  readonly wrapper?: QName;
}

/** An operation with its SOAP binding. */
export interface OperationContract {
  readonly definitions: Definitions;
  readonly portType: QName;
  readonly operation: Operation;
  readonly soapAction: string;
  readonly input: MessageLayout;
  /** None for a one-way operation. */
  readonly output?: MessageLayout;
  /** Set for an operation that the process calls. */
  readonly addressing?: DeclaredAddressing;
}

/** Undefined where a message's definition is missing. With no binding, the style is rpc if a part has a type. */
export function contractOf(
  definitions: Definitions,
  portType: QName,
  operation: Operation,
  binding?: Binding,
): OperationContract | undefined {
  const bound = binding?.operations.find(({ name }) => name === operation.name);
  const [input, output] = [operation.input, operation.output].map((name) => name && definitions.messages.get(name));
  if (!input || (operation.output && !output)) return undefined;
  const isRpc = bound
    ? bound.style === 'rpc'
    : [...input.parts, ...(output?.parts ?? [])].some(({ type }) => type.kind === 'type');

  const layoutOf = ({ name, parts }: typeof input, form: BoundMessage | undefined, wrapper: string): MessageLayout => {
    const headers = parts.filter((part) =>
      form?.headers.some((each) => each.message === name && each.part === part.name),
    );
    return {
      message: name,
      parts,
      headers,
      body: parts.filter((part) => form?.bodyParts?.includes(part.name) ?? !headers.includes(part)),
      wrapper: isRpc ? qname(form?.namespace ?? namespaceOf(portType), wrapper) : undefined,
    };
  };
  return {
    definitions,
    portType,
    operation,
    soapAction: bound?.soapAction ?? '',
    input: layoutOf(input, bound?.input, operation.name),
    output: output && layoutOf(output, bound?.output, `${operation.name}Response`),
  };
}
