import type { DataType } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf, type QName, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';

/** The built-in type that a simple type restricts, by its local name. Undefined for a complex or unknown type. */
export function builtInBase(definitions: Definitions, type: DataType | undefined): string | undefined {
  const seen = new Set<QName>();
  for (let name = type?.kind === 'type' ? type.name : undefined; name && !seen.has(name);) {
    if (isSchemaNamespace(name)) return localOf(name) === 'anyType' ? undefined : localOf(name);
    seen.add(name);
    const declaration = definitions.types.get(name)?.declaration;
    if (declaration?.local !== 'simpleType') break;
    name = baseOf(declaration);
  }
  return seen.size > 1 ? 'anySimpleType' : undefined;
}

/** Old tools write the schema namespaces of 1999 and 2000. */
export const isSchemaNamespace = (name: QName): boolean =>
  /^http:\/\/www\.w3\.org\/.*\/XMLSchema$/.test(namespaceOf(name));

function baseOf(simpleType: XmlElement): QName | undefined {
  const [restriction] = childElements(simpleType, undefined, 'restriction');
  const base = restriction && attribute(restriction, 'base');
  if (base) return resolveQName(base, restriction.namespaces ?? {});
  const [inner] = restriction ? childElements(restriction, undefined, 'simpleType') : [];
  return inner ? baseOf(inner) : `{${XSD_NS}}anySimpleType`;
}

/** The standard makes numbers of xsd:float, xsd:int, xsd:unsignedInt and their restrictions, and of no others. */
const XPATH_NUMBER = /^(float|int|short|byte|unsigned(Int|Short|Byte))$/;
const DECIMAL = /^(decimal|long|int|short|byte|unsigned.+|.*[iI]nteger)$/;

const isTrue = (text: string): boolean => /^(true|1)$/.test(text.trim());
const toNumber = (text: string): number => (text.trim() === '' ? NaN : Number(text.replace('INF', 'Infinity')));

/** How XPath sees a variable of a simple type. */
export function scalarOf(base: string | undefined, text: string): string | number | boolean {
  if (base === 'boolean') return isTrue(text);
  return base && XPATH_NUMBER.test(base) ? toNumber(text) : text;
}

/** The form in which release 0.1 stored a correlation value. Its instances may still wait, so this must not change. */
export function legacyKey(base: string | undefined, text: string): string {
  if (base === 'string') return text;
  if (base === 'boolean') return String(isTrue(text));
  if ((base === 'float' || base === 'double') && !Number.isNaN(toNumber(text))) return String(toNumber(text));
  const [, sign, whole, fraction = ''] =
    (base && DECIMAL.test(base) && /^([+-]?)(\d*)(\.\d*)?$/.exec(text.trim())) || [];
  if (whole === undefined) return text.trim().replace(/\s+/g, ' ');
  const end = [...fraction].findLastIndex((digit) => digit !== '0' && digit !== '.') + 1;
  const digits = (whole.replace(/^0+/, '') || '0') + fraction.slice(0, end);
  return sign === '-' && digits !== '0' ? `-${digits}` : digits;
}
