import type { Definitions, Operation, Part, PortType } from '../../../bpel/definitions.js';
import type { DataFile } from '../../../config/data-file.js';
import type { Services } from '../../../config/services.js';
import { type Diagnostic, diagnostic, type Result } from '../../../diagnostics/diagnostic.js';
import { didYouMean } from '../../../diagnostics/suggest.js';
import { localOf, type QName } from '../../../xml/qname.js';
import type { WorkflowStep } from './steps.js';

/** A service with what its WSDL says of it. */
export interface ServiceContract extends WorkflowStep {
  readonly definitions: Definitions;
  readonly portType: PortType;
  readonly operation: Operation;
  /** Set only if the service may be rolled back. */
  readonly undo?: Operation;
  readonly inputs: readonly Part[];
  readonly outputs: readonly Part[];
}

/** `load` reads a WSDL by its path in the services' file. */
export function contractOf(
  step: WorkflowStep,
  { data, locate }: DataFile<Services>,
  load: (path: string) => Result<Definitions>,
): Result<ServiceContract> {
  const { name, index, triggers } = step;
  const { wsdl = data.wsdl, ...written } = data.services[index]!;
  const at = (key: string) => locate(['services', index, key]);
  const needed = Object.entries({
    wsdl,
    operation: written.operation,
    ...(triggers.length > 0 && { undo: written.undo }),
  });
  const [key] = needed.find(([, value]) => value === undefined) ?? [];
  if (key) return { diagnostics: [diagnostic('service-lacks-operation', { name, key }, at(key))] };
  const { value: definitions, diagnostics } = load(wsdl!);
  if (!definitions) return { diagnostics: diagnostics.map((each) => ({ span: at('wsdl'), ...each })) };

  const unknown = (
    owner: string,
    what: string,
    key: 'portType' | 'operation' | 'undo',
    known: string[],
  ): Result<never> => {
    const name = written[key]!;
    return {
      diagnostics: [
        diagnostic('unknown-policy-name', { owner, what, name, known, guess: didYouMean(name, known) }, at(key)),
      ],
    };
  };
  const operationsOf = (portTypes: readonly PortType[]) =>
    portTypes.flatMap(({ operations }) => operations.map((each) => each.name));
  const all = [...definitions.portTypes.values()];
  const named = all.filter((each) => localOf(each.name) === (written.portType ?? localOf(each.name)));
  if (named.length === 0 && written.portType)
    return unknown(
      wsdl!,
      'port type',
      'portType',
      all.map((each) => localOf(each.name)),
    );
  const [portType, ...others] = named.filter((each) => operationsOf([each]).includes(written.operation!));
  if (!portType) return unknown(wsdl!, 'operation', 'operation', operationsOf(named));
  if (others.length > 0)
    return { diagnostics: [diagnostic('service-lacks-operation', { name, key: 'portType' }, at('operation'))] };
  const [operation, undo] = [written.operation, written.undo].map((wanted) =>
    portType.operations.find((each) => each.name === wanted),
  );
  if (written.undo !== undefined && !undo)
    return unknown(localOf(portType.name), 'operation', 'undo', operationsOf([portType]));

  const lacking: Diagnostic[] = [];
  const partsOf = (message: QName | undefined): readonly Part[] => {
    const parts = message ? definitions.messages.get(message)?.parts : [];
    if (!parts) lacking.push(diagnostic('policy-lacks-definition', { what: `the message ${message}` }, at('wsdl')));
    return parts ?? [];
  };
  const [inputs = [], outputs = []] = [operation?.input, operation?.output, undo?.input, undo?.output].map(partsOf);
  const value = {
    ...step,
    definitions,
    portType,
    operation: operation!,
    undo: triggers.length > 0 ? undo : undefined,
    inputs,
    outputs,
  };
  return lacking.length > 0 ? { diagnostics: lacking } : { value, diagnostics: [] };
}
