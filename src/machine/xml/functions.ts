import type { Expression } from '../../bpel/ast.js';
import { FUNCTIONS_NS, ODE_NS } from '../../bpel/namespaces.js';
import { hasPart, partsOf } from '../../bpel/lookup.js';
import { type QName, resolveQName } from '../../xml/qname.js';
import { RaisedFault } from '../faults.js';
import { Cursor, ELEMENT, type ValueOrigin } from './cursor.js';
import { detached } from './edits.js';
import { onlyNode, type Selection } from './selection.js';
import type { Bindings } from './expression.js';
import { asString, isNodeSet, type XPathValue } from './xpath/values.js';

/** The variables and functions that an expression of the process can use. */
export function bindingsOf(selection: Selection, expression: Expression): Bindings {
  return {
    variable(local, namespace) {
      if (namespace === ODE_NS && local === 'pid') return selection.variables.instanceId;
      if (namespace) throw new RaisedFault('subLanguageExecutionFault', `there is no variable {${namespace}}${local}`);
      return selection.valueOfVariable(originOf(selection, local));
    },
    function(local, namespace) {
      if (namespace === FUNCTIONS_NS && local === 'requestId') return () => selection.variables.instanceId;
      if (local === 'getVariableData') return (...operands) => variableData(selection, expression, operands);
      if (local === 'getVariableProperty') return (...operands) => variableProperty(selection, expression, operands);
      if (local === 'doXslTransform') return (...operands) => transform(selection, expression, operands);
      return undefined;
    },
  };
}

/** A variable's name may have a dot. A part of that name comes first. */
function originOf({ variables, shared }: Selection, name: string): ValueOrigin {
  const dot = name.indexOf('.');
  if (dot < 0) return { variable: name };
  const [variable, part] = [name.slice(0, dot), name.slice(dot + 1)];
  const isDotted = variables.typeOf(name) && !hasPart(shared.project.definitions, variables.typeOf(variable), part);
  return isDotted ? { variable: name } : { variable, part };
}

/** 1.1's `getVariableData(variable, part?, query?)`. Engines also take a query in place of the part. */
function variableData(selection: Selection, within: Expression, operands: readonly XPathValue[]): XPathValue {
  const [variable = '', second, third] = operands.map((operand) => asString(operand).trim());
  const type = selection.variables.typeOf(variable);
  const parts = type && partsOf(selection.shared.project.definitions, type);
  const isQuery = second?.includes('/') || type?.kind !== 'message';
  const part = (isQuery ? undefined : second) || (parts?.length === 1 ? parts[0]?.name : undefined);
  const text = third || (isQuery ? second : undefined);
  if (!text) return selection.valueOfVariable({ variable, part });
  const found = selection.select({ variable, part }, selection.shared.query(text, within));
  return isNodeSet(found) ? [onlyNode(found, `the query ${text}`)] : found;
}

function variableProperty(selection: Selection, within: Expression, operands: readonly XPathValue[]): XPathValue {
  const [variable = '', written = ''] = operands.map(asString);
  const property = resolveQName(written, within.namespaces);
  if (!property) throw new RaisedFault('subLanguageExecutionFault', `the prefix of ${written} is not declared`);
  const place = selection.locate(variable, property);
  const found = place.query ? selection.select(place, place.query) : selection.valueOfVariable(place);
  return isNodeSet(found) ? [onlyNode(found, `the alias of ${written}`)] : found;
}

/** `doXslTransform(stylesheet, source, (name, value)*)`. */
function transform({ shared }: Selection, within: Expression, operands: readonly XPathValue[]): XPathValue {
  const [location = '', source = '', ...rest] = operands;
  const name = asString(location);
  const stylesheet = shared.project.definitions.stylesheets.get(name);
  if (!stylesheet || !shared.transform)
    throw new RaisedFault('xsltStylesheetNotFound', `there is no stylesheet ${name}`);
  const root = isNodeSet(source) && source.length === 1 ? source[0] : undefined;
  if (root?.nodeType !== ELEMENT) throw new RaisedFault('xsltInvalidSource', 'the source must be one element');
  if (rest.length % 2 > 0)
    throw new RaisedFault('subLanguageExecutionFault', 'a parameter of the stylesheet has no value');
  const parameters = new Map<QName, XPathValue>();
  for (let index = 0; index < rest.length; index += 2) {
    const written = asString(rest[index]!);
    const parameter = resolveQName(written, { ...within.namespaces, '': '' });
    if (!parameter) throw new RaisedFault('subLanguageExecutionFault', `the prefix of ${written} is not declared`);
    parameters.set(parameter, rest[index + 1]!);
  }
  const result = shared.transform(stylesheet, detached(root), parameters);
  return typeof result === 'string' ? result : [Cursor.at(result, undefined, -1)];
}
