import type { Activity, Expression } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import { portFor } from '../../bpel/lookup.js';
import { descendants } from '../../bpel/walk.js';
import { type Namespaces, type QName, qname } from '../../xml/qname.js';
import type { EvaluationContext, Evaluator } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { type Parts, WHOLE } from '../state.js';
import { isDeadline, isDuration } from '../time.js';
import { Copier } from './copy.js';
import { extensionRunner } from './extensions.js';
import { saveCause, savedCause } from './saved-causes.js';
import { simpleTypeOf } from './schema-types.js';
import { onlyNode, Selection, type Variables } from './selection.js';
import { type AddressOf, expressionCaches, type SharedEvaluationData } from './shared-data.js';
import { builtInBase, legacyKey } from './simple-types.js';
import { loadValidator, validateVariable } from './validation.js';
import type { XmlValue } from './value.js';
import { valueKey } from './value-spaces.js';
import { asBoolean, asNumber, asString, isNodeSet, type XPathValue } from './xpath/values.js';
import { loadTransformer } from './transformer.js';

export interface XmlEvaluatorOptions {
  /** The address at which a role is served, for a copy from its partner link. By default, its WSDL port's. */
  readonly addressOf?: AddressOf;
}

const MAX_UNSIGNED_INT = 0xffff_ffff;

/** Evaluates XPath 1.0 over XML. It loads XSLT and schema validation only for a process that uses them. */
export async function xmlEvaluator(project: Project, options: XmlEvaluatorOptions = {}): Promise<Evaluator<XmlValue>> {
  const { definitions, process } = project;
  const transforms = definitions.stylesheets.size > 0;
  const validates = descendants(process.scope).some(isValidating);
  const shared: SharedEvaluationData = {
    project,
    addressOf: options.addressOf ?? ((partnerLink, role) => portFor(project, partnerLink, role)?.port.address),
    ...expressionCaches(),
    transform: transforms ? await loadTransformer(definitions) : undefined,
    validate: validates ? await loadValidator(definitions) : undefined,
  };
  const propertyTypes = new Map(
    [...definitions.properties].map(([name, { type }]) => [name, simpleTypeOf(definitions, type)]),
  );
  const copier = new Copier(shared);
  const evaluate = (expression: Expression, context: EvaluationContext<XmlValue>): XPathValue =>
    new Selection(shared, context).evaluate(expression);
  const lexical =
    (type: string, isValid: (text: string) => boolean) => (at: Expression, context: EvaluationContext<XmlValue>) => {
      const text = asString(evaluate(at, context)).trim();
      if (!isValid(text)) throw new RaisedFault('invalidExpressionValue', `"${text}" is not ${type}`);
      return text;
    };
  return {
    condition: (expression, context) => asBoolean(evaluate(expression, context)),
    joinCondition: (expression, links) => joinCondition(shared, expression, links),
    count(expression, context) {
      const value = asNumber(evaluate(expression, context));
      if (Number.isInteger(value) && value >= 0 && value <= MAX_UNSIGNED_INT) return Math.abs(value);
      throw new RaisedFault('invalidExpressionValue', `${value} is not an xsd:unsignedInt`);
    },
    duration: lexical('an xsd:duration', isDuration),
    deadline: lexical('an xsd:dateTime or xsd:date', isDeadline),
    counter: String,
    copy: (copy, context) => copier.copy(copy, context),
    extension: extensionRunner(copier),
    validate: (variable, context) => validateVariable(shared, variable, context),
    saveCause,
    savedCause,
    elementName: (value) => (typeof value === 'string' ? undefined : qname(value.namespace, value.local)),
    property(name, type, parts) {
      const { text, namespaces } = propertyText(shared, name, type, parts);
      return valueKey(propertyTypes.get(name) ?? simpleTypeOf(definitions, undefined), text, namespaces);
    },
    legacyProperty: (name, type, parts) =>
      legacyKey(
        builtInBase(definitions, definitions.properties.get(name)?.type),
        propertyText(shared, name, type, parts).text,
      ),
  };
}

const isValidating = (activity: Activity): boolean =>
  activity.kind === 'validate' ||
  (activity.kind === 'assign' && !!activity.validate) ||
  (activity.kind === 'extension' && activity.element.local === 'validate');

function joinCondition(
  shared: SharedEvaluationData,
  expression: Expression,
  links: ReadonlyMap<string, boolean>,
): boolean {
  const status = (link: XPathValue): boolean => {
    const value = links.get(asString(link));
    if (value === undefined)
      throw new RaisedFault('subLanguageExecutionFault', `${asString(link)} is no incoming link`);
    return value;
  };
  const bindings = { variable: status, function: (local: string) => (local === 'getLinkStatus' ? status : undefined) };
  return asBoolean(shared.compiled(expression).evaluate(bindings));
}

/** What a message holds for a property, with the prefixes that are in scope there. */
function propertyText(
  shared: SharedEvaluationData,
  name: QName,
  messageType: QName | undefined,
  parts: Parts<XmlValue>,
): { readonly text: string; readonly namespaces?: Namespaces } {
  const peek = (_: string, part = WHOLE) => (Object.hasOwn(parts, part) ? parts[part] : undefined);
  const message: Variables = {
    instanceId: '',
    typeOf: () => messageType && { kind: 'message', name: messageType },
    peek,
    read(variable, part) {
      const value = peek(variable, part);
      if (value === undefined) throw new RaisedFault('selectionFailure', `the message has no part ${part}`);
      return value;
    },
  };
  const selection = new Selection(shared, message);
  const place = selection.locate('message', name);
  const found = selection.select(place, place.query);
  if (isNodeSet(found)) return onlyNode(found, `the alias of ${name}`);
  const whole = peek('message', place.part);
  return { text: asString(found), namespaces: typeof whole === 'object' ? whole.namespaces : undefined };
}
