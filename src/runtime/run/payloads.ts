import type { Copy } from '../../bpel/ast.js';
import type { Definitions, Part } from '../../bpel/definitions.js';
import type { Data, ScenarioPayload } from '../../config/scenario.js';
import { diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { type EvaluationContext, type Parts, RaisedFault, WHOLE, type XmlValue } from '../../machine/index.js';
import { parseXml } from '../../xml/parse.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { DeployedProcess } from '../deployment.js';
import { propertyOf } from '../engine/correlation-keys.js';
import { SampleMismatch, Sampler } from '../samples/sampler.js';
import { carries, nameOf } from '../soap/parts.js';
import { ScenarioError } from './scenario-error.js';

export type Scripted<T> = T & { readonly span?: Span };

/** Stands for every value that the user did not give. */
const NOT_GIVEN = '\ue000';

/** Makes the messages of clients and partners. They carry the latest value that any message had for each property. */
export class Payloads {
  private readonly properties = new Map<QName, string>();

  learn(process: DeployedProcess, type: QName, parts: Parts<XmlValue>): void {
    for (const property of propertiesOf(process, type)) {
      const value = propertyOf(process, property, { type, parts });
      if (value !== undefined) this.properties.set(property, value);
    }
  }

  expect(properties: readonly QName[], values: readonly string[]): void {
    properties.forEach((property, index) => this.properties.set(property, values[index]!));
  }

  make(process: DeployedProcess, type: QName, payload: Scripted<ScenarioPayload>): Parts<XmlValue> {
    const { definitions } = process.project;
    let parts = sample(definitions, type, payload);
    const known = propertiesOf(process, type).filter((property) => this.properties.has(property));
    const given = known.length > 0 ? sample(definitions, type, payload, NOT_GIVEN) : {};
    for (const property of known)
      if (propertyOf(process, property, { type, parts: given }) === NOT_GIVEN)
        parts = withProperty(process, type, parts, [property, this.properties.get(property)!]);
    this.learn(process, type, parts);
    return parts;
  }
}

const propertiesOf = ({ project }: DeployedProcess, type: QName): QName[] =>
  project.definitions.aliases
    .filter(({ on }) => on.kind === 'message' && on.name === type)
    .map(({ property }) => property);

function sample(
  definitions: Definitions,
  type: QName,
  payload: Scripted<ScenarioPayload>,
  filler?: string,
): Parts<XmlValue> {
  const { body, parts: given = new Map<string, Data>() } = payload;
  const declared = definitions.messages.get(type)?.parts ?? [];
  return fitted(type, payload, () => {
    const names = declared.map(({ name }) => name);
    const stray = [...given.keys()].find((name) => !names.includes(name));
    if (stray !== undefined) throw new SampleMismatch(`it has no part ${stray} (it has ${names.join(', ') || 'none'})`);
    if (body !== undefined && (names.length !== 1 || given.size > 0))
      throw new SampleMismatch(
        `"body" stands alone for the only part, and it has ${names.join(', ') || 'none'}: use "parts"`,
      );
    return Object.fromEntries(
      declared.map((part) => [part.name, valueOf(definitions, part, body ?? given.get(part.name), filler)]),
    );
  });
}

/** The data of an undeclared fault. */
export const sampleElement = (definitions: Definitions, name: QName, payload: Scripted<ScenarioPayload>): XmlValue =>
  fitted(name, payload, () => valueOf(definitions, { name: WHOLE, type: { kind: 'element', name } }, payload.body));

function fitted<T>(type: QName, { span }: Scripted<ScenarioPayload>, make: () => T): T {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof SampleMismatch)) throw error;
    throw new ScenarioError(diagnostic('scenario-data', { type: localOf(type), cause: error.message }, span));
  }
}

function valueOf(definitions: Definitions, part: Part, given: Data | undefined, filler?: string): XmlValue {
  if (typeof given !== 'string' || !given.trimStart().startsWith('<'))
    return new Sampler(definitions, filler).part(part, given);
  const { value, diagnostics } = parseXml(given.trim(), '', { spans: false, doctype: false });
  if (!value) throw new SampleMismatch(`its XML cannot be read. ${diagnostics[0]?.message.replace(/\.$/, '')}`);
  if (part.type.kind === 'element' && !carries(definitions, part, value))
    throw new SampleMismatch(`its element is ${nameOf(value)}, not ${part.type.name}`);
  return value;
}

/** Sets a property by a BPEL copy, so that its alias means exactly what it does to the process. */
function withProperty(
  process: DeployedProcess,
  type: QName,
  given: Parts<XmlValue>,
  [property, value]: readonly [QName, string],
): Parts<XmlValue> {
  let parts = given;
  const peek = (_: string, part = WHOLE) => (Object.hasOwn(parts, part) ? parts[part] : undefined);
  const message: Pick<EvaluationContext<XmlValue>, 'typeOf' | 'peek' | 'read' | 'partsOf' | 'write'> = {
    typeOf: () => ({ kind: 'message', name: type }),
    peek,
    read: (variable, part) => peek(variable, part) ?? '',
    partsOf: () => parts,
    write: (_, part = WHOLE, written) => void (parts = { ...parts, [part]: written }),
  };
  const copy: Copy = {
    kind: 'copy',
    from: { kind: 'literal', content: [value] },
    to: { kind: 'property', variable: 'message', property },
  };
  try {
    process.evaluator.copy(copy, message as EvaluationContext<XmlValue>);
  } catch (thrown) {
    // An alias that computes its value cannot be written to.
    if (!(thrown instanceof RaisedFault)) throw thrown;
  }
  return parts;
}
