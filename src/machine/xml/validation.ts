import type { XsdValidator } from 'libxml2-wasm';
import type { DataType } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { partsOf } from '../../bpel/lookup.js';
import { printXml } from '../../xml/print.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';
import type { EvaluationContext } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { WHOLE } from '../state.js';
import { schemaFiles, TYPED_VALUE } from './schema-files.js';
import { declaredType } from './schema-types.js';
import { asElement } from './selection.js';
import type { SharedEvaluationData } from './shared-data.js';
import { withBuiltInNames, withStrictXsiTypes } from './strict-types.js';
import type { XmlValue } from './value.js';
import { valueKey } from './value-spaces.js';

/** Raises invalidVariables, naming `what`, unless the value is valid for its element or type. */
export type Validator = (value: XmlValue, type: DataType, what: string) => void;

export async function loadValidator(definitions: Definitions): Promise<Validator> {
  const library = await import('libxml2-wasm');
  const { XmlDocument, XmlError, XmlLibError } = library;
  const validators = new Map<string, XsdValidator>();

  /** The library reads only the files that are registered here, and registration is global, so it is undone at once. */
  const compile = (type: DataType, onlyItsNamespace: boolean): XsdValidator => {
    const { main, files } = schemaFiles(definitions, type, onlyItsNamespace);
    library.xmlRegisterInputProvider(new library.XmlBufferInputProvider(files));
    try {
      return library.XsdValidator.fromDoc(XmlDocument.fromString(main, { url: 'main.xsd' }));
    } catch (error) {
      // A broken schema elsewhere in the project need not stop this one.
      if (onlyItsNamespace || !(error instanceof XmlError)) throw error;
    } finally {
      library.xmlCleanupInputProvider();
    }
    return compile(type, true);
  };
  const validatorOf = (type: DataType): XsdValidator => {
    const key = `${type.kind}${type.name}`;
    if (!validators.has(key)) validators.set(key, compile(type, false));
    return validators.get(key)!;
  };
  const check = (root: XmlElement, type: DataType): void => {
    const document = XmlDocument.fromString(printXml(withStrictXsiTypes(root)));
    try {
      validatorOf(type).validate(document);
    } finally {
      document.dispose();
    }
  };

  return (value, type, what) => {
    try {
      check(asElement(value, type, TYPED_VALUE), type);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      const details = error instanceof XmlLibError ? error.details.map(({ message }) => message) : [];
      const messages = (details.length > 0 ? details : [error.message]).filter(
        (each) => !isFixedValue(definitions, each),
      );
      if (messages.length > 0)
        throw new RaisedFault('invalidVariables', `${what}: ${messages.map(withBuiltInNames).join('').trim()}`);
    }
  };
}

const NOT_FIXED_VALUE =
  /^Element '(?:\{[^}]*\})?([^']+)': The actual value '([^]*)' does not match the fixed value constraint '([^]*)'\.\s*$/;

/** libxml2 compares an element with its fixed value as text. This finds the complaints where the values are equal. */
function isFixedValue(definitions: Definitions, complaint: string): boolean {
  const [, name, actual = '', fixed] = NOT_FIXED_VALUE.exec(complaint) ?? [];
  if (fixed === undefined) return false;
  const declarationsIn = (node: XmlElement): XmlElement[] =>
    node.local === 'element' && attribute(node, 'name') === name && attribute(node, 'fixed') === fixed
      ? [node]
      : childElements(node).flatMap(declarationsIn);
  const types = definitions.schemas.flatMap(declarationsIn).map((each) => declaredType(definitions, each));
  return types.length > 0 && types.every((type) => valueKey(type, actual) === valueKey(type, fixed));
}

export function validateVariable(
  { validate, project }: SharedEvaluationData,
  variable: string,
  context: EvaluationContext<XmlValue>,
): void {
  const type = context.typeOf(variable);
  if (!type || !validate) return;
  const parts = type.kind === 'message' ? (partsOf(project.definitions, type) ?? []) : [{ name: WHOLE, type }];
  for (const part of parts) {
    const what = `$${variable}${part.name && '.'}${part.name}`;
    const value = context.peek(variable, part.name);
    if (value === undefined) throw new RaisedFault('invalidVariables', `${what} has no value`);
    validate(value, part.type, what);
  }
}
