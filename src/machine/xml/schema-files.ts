import type { DataType } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { printXml } from '../../xml/print.js';
import { localOf, namespaceOf } from '../../xml/qname.js';
import { attribute, element, isElement, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { STRICT_NS, STRICT_SCHEMA, withStrictTypes } from './strict-types.js';

/** The element that stands for a value declared by type. */
export const TYPED_VALUE = 'bpel-partition.value';

const STRICT_FILE = 'strict.xsd';
const STRICT_IMPORT = element(XSD_NS, 'import', { namespace: STRICT_NS, schemaLocation: STRICT_FILE });

const targetOf = (schema: XmlElement): string => attribute(schema, 'targetNamespace') ?? '';

/**
 * The project's schemas as files that a validator can load. It takes one file for each namespace, where a project may
 * spread one over many WSDLs, repeat components in them, and import with no location.
 */
export function schemaFiles(
  { schemas, documents }: Definitions,
  type: DataType,
  onlyItsNamespace: boolean,
): { readonly main: string; readonly files: Record<string, Uint8Array> } {
  const namespaces = [...new Set(schemas.map(targetOf))];
  const importOf = (namespace: string): XmlElement[] => {
    const schemaLocation = namespaces.includes(namespace) ? `namespace${namespaces.indexOf(namespace)}.xsd` : undefined;
    return [element(XSD_NS, 'import', { namespace: namespace || undefined, schemaLocation })];
  };
  const includeOf = (schema: XmlElement): XmlElement =>
    element(XSD_NS, 'include', { schemaLocation: `schema${schemas.indexOf(schema)}.xsd` });
  const includesOf = (namespace: string): XmlElement[] =>
    schemas.filter((schema) => targetOf(schema) === namespace).map(includeOf);
  const references = documents.flatMap((document) => document.references);
  const declared = new Set<string>();

  const relink = (schema: XmlElement, child: XmlNode): XmlNode[] => {
    if (!isElement(child)) return [];
    if (child.local === 'import') {
      const namespace = attribute(child, 'namespace') ?? '';
      return namespace === targetOf(schema) ? [] : importOf(namespace);
    }
    if (child.local === 'include' || child.local === 'redefine') {
      const file = references.find((reference) => reference.element === child)?.file;
      const root = documents.find((document) => document.file === file)?.root;
      return root && schemas.includes(root) ? [{ ...child, attributes: includeOf(root).attributes }] : [];
    }
    const name = attribute(child, 'name');
    const key = `${child.local.replace(/^(simple|complex)/, '')} ${targetOf(schema)} ${name}`;
    return name !== undefined && declared.has(key) ? [] : (declared.add(key), [child]);
  };
  const schemaOf = (namespace: string, children: readonly XmlElement[]): XmlElement =>
    element(XSD_NS, 'schema', { targetNamespace: namespace || undefined }, children);
  const files = [
    [STRICT_FILE, STRICT_SCHEMA] as const,
    ...namespaces.map(
      (namespace, index) => [`namespace${index}.xsd`, schemaOf(namespace, includesOf(namespace))] as const,
    ),
    ...schemas.map((schema, index) => {
      const children = schema.children.flatMap((child) => relink(schema, child));
      return [`schema${index}.xsd`, withStrictTypes({ ...schema, children: [STRICT_IMPORT, ...children] })] as const;
    }),
  ];

  const wanted = namespaces.filter((namespace) => !onlyItsNamespace || namespace === namespaceOf(type.name));
  const main = [
    STRICT_IMPORT,
    ...wanted.flatMap((namespace) => (namespace ? importOf(namespace) : includesOf(''))),
    ...typedValue(type).map(withStrictTypes),
  ];
  return {
    main: printXml(schemaOf('', main)),
    files: Object.fromEntries(files.map(([name, root]) => [name, new TextEncoder().encode(printXml(root))])),
  };
}

function typedValue({ kind, name }: DataType): XmlElement[] {
  if (kind !== 'type') return [];
  const namespace = namespaceOf(name);
  const type = namespace ? `t:${localOf(name)}` : localOf(name);
  const declaration = element(XSD_NS, 'element', { name: TYPED_VALUE, type, nillable: 'true' });
  return [{ ...declaration, prefix: 'xsd', namespaces: namespace ? { t: namespace } : {} }];
}
