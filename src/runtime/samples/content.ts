import { localOf, type QName, qname } from '../../xml/qname.js';
import { attribute, type XmlElement } from '../../xml/tree.js';
import { derivationOf, schemaChildren, type SchemaNode, qnameAttribute, type Schemas } from '../../bpel/schemas.js';

export const PARTICLES = ['element', 'sequence', 'all', 'choice', 'group', 'any'];

export const presetOf = (piece: SchemaNode | undefined): string | undefined =>
  piece && (attribute(piece.node, 'fixed') ?? attribute(piece.node, 'default'));

function localName({ node, schema, namespace }: SchemaNode, defaultForm: string): QName {
  const isQualified = (attribute(node, 'form') ?? attribute(schema, defaultForm)) === 'qualified';
  return qname(isQualified ? namespace : '', attribute(node, 'name') ?? 'unnamed');
}

export function declarationOf(schemas: Schemas, particle: SchemaNode): [QName, SchemaNode | undefined] {
  const ref = qnameAttribute(particle, 'ref');
  return ref ? [ref, schemas.find('element', ref)] : [localName(particle, 'elementFormDefault'), particle];
}

/** What holds a particle's members: itself, or the named group that it refers to. */
export const groupOf = (schemas: Schemas, particle: SchemaNode): SchemaNode | undefined =>
  particle.node.local === 'group' ? schemas.find('group', qnameAttribute(particle, 'ref')) : particle;

/** The local names of the elements that a particle can hold directly. */
export function namesIn(schemas: Schemas, particle: SchemaNode, around: readonly XmlElement[] = []): string[] {
  if (particle.node.local === 'element') return [localOf(declarationOf(schemas, particle)[0])];
  const group = groupOf(schemas, particle);
  if (!group || around.includes(group.node)) return [];
  return schemaChildren(group, ...PARTICLES).flatMap((each) => namesIn(schemas, each, [...around, group.node]));
}

/** Whether sampling the particle would recurse into one of the `open` types and groups. */
export function recurs(schemas: Schemas, particle: SchemaNode, open: readonly XmlElement[]): boolean {
  const { local } = particle.node;
  if (local === 'element' || local === 'group') {
    const target =
      local === 'group'
        ? groupOf(schemas, particle)
        : schemas.type(schemas.typeOf(declarationOf(schemas, particle)[1]));
    return target !== undefined && open.includes(target.node);
  }
  const members = schemaChildren(particle, ...PARTICLES);
  if (local === 'choice') return members.every((each) => recurs(schemas, each, open));
  return members.some((each) => attribute(each.node, 'minOccurs') !== '0' && recurs(schemas, each, open));
}

export interface AttributeUse {
  readonly name: QName;
  readonly type?: SchemaNode | QName;
  readonly preset?: string;
}

/** The attributes of a complex type, with those of its bases and groups. */
export function attributesOf(schemas: Schemas, type: SchemaNode): AttributeUse[] {
  const uses = new Map<QName, AttributeUse>();
  const seen = new Set<XmlElement>();
  const collect = (holder: SchemaNode | undefined): void => {
    if (!holder || seen.size === seen.add(holder.node).size) return;
    const derivation = derivationOf(holder);
    if (derivation) collect(schemas.type(qnameAttribute(derivation, 'base')));
    for (const use of schemaChildren(derivation ?? holder, 'attribute', 'attributeGroup')) {
      const ref = qnameAttribute(use, 'ref');
      const name = ref ?? localName(use, 'attributeFormDefault');
      const declaration = ref ? schemas.find('attribute', ref) : use;
      if (use.node.local === 'attributeGroup') collect(schemas.find('attributeGroup', ref));
      else if (attribute(use.node, 'use') === 'prohibited') uses.delete(name);
      else uses.set(name, { name, type: schemas.typeOf(declaration), preset: presetOf(use) ?? presetOf(declaration) });
    }
  };
  collect(type);
  return [...uses.values()];
}

export function wildcardNamespace({ node, namespace }: SchemaNode): string {
  const [first = '##any'] = attribute(node, 'namespace')?.trim().split(/\s+/) ?? [];
  if (first === '##targetNamespace') return namespace;
  return first === '##local' ? '' : first.startsWith('##') ? 'urn:example:any' : first;
}
