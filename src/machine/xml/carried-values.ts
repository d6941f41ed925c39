import type { DataType } from '../../bpel/ast.js';
import { isNCName, XSI_NS } from '../../xml/names.js';
import { qname } from '../../xml/qname.js';
import { attribute, type XmlElement } from '../../xml/tree.js';
import type { XmlValue } from './value.js';

/*
 * A value crosses sites as the content of an unqualified field of a protocol message. BPEL's copy into that field drops
 * the element's prefix and default namespace, and all but the text of a simple value, such as `xsi:nil`. The engine
 * records those in an attribute of the message that has the field's name. Other engines ignore the attribute.
 */

/** What a field cannot say of its value. Empty if the plain copy loses nothing. */
function lostForm(value: XmlValue, type: DataType | undefined, isSimple: boolean): string {
  if (typeof value === 'string') return '';
  const form = new URLSearchParams();
  if (isSimple) {
    for (const { namespace, local, value: text } of value.attributes) form.set(`@${qname(namespace, local)}`, text);
    // The text or an attribute may be a QName.
    for (const text of [...value.children, ...value.attributes.map((each) => each.value)]) {
      const prefix = typeof text === 'string' ? /^\s*([^\s:]+):[^\s:]+\s*$/.exec(text)?.[1] : undefined;
      if (prefix && Object.hasOwn(value.namespaces ?? {}, prefix))
        form.set(`xmlns:${prefix}`, value.namespaces![prefix]!);
    }
    return form.toString();
  }
  const name = qname(value.namespace, value.local);
  if (type?.kind === 'element' && name !== type.name) form.set('name', name);
  if (type?.kind === 'element' && value.prefix) form.set('prefix', value.prefix);
  const defaultNamespace = value.namespaces?.[''];
  if (defaultNamespace) {
    form.set('xmlns', defaultNamespace);
    // The printer gives this name a prefix while it is in the field.
    const xsiType = attribute(value, 'type', XSI_NS);
    if (xsiType && !xsiType.includes(':')) form.set('type', xsiType);
  }
  return form.toString();
}

/** The message, with a record of what the copy of `value` into `field` has lost. */
export function withFormRecorded(
  message: XmlElement,
  field: string,
  { value, type, isSimple }: { value: XmlValue; type: DataType | undefined; isSimple: boolean },
): XmlElement {
  const form = lostForm(value, type, isSimple);
  const others = message.attributes.filter(({ local }) => local !== field);
  if (form === (attribute(message, field) ?? '')) return message;
  return { ...message, attributes: form ? [...others, { namespace: '', local: field, value: form }] : others };
}

/** Whether an element has its declared name and no prefix, as a value for which nothing is recorded had. */
export const isPlainlyNamed = ({ namespace, local, prefix }: XmlElement, type: DataType | undefined): boolean =>
  type?.kind !== 'element' || (!prefix && qname(namespace, local) === type.name);

/** The value as it was sent. A plain copy out of a field leaves it with the name of the value that it replaced. */
export function withFormRestored(value: XmlElement, type: DataType | undefined, recorded: string): XmlElement {
  const { prefix: _, ...unprefixed } = value;
  let restored: XmlElement = { ...unprefixed, ...(type?.kind === 'element' && splitName(type.name)) };
  const setAttribute = (namespace: string, local: string, text: string) => {
    const at = restored.attributes.findIndex((each) => each.namespace === namespace && each.local === local);
    const added = { namespace, local, ...(namespace === XSI_NS && { prefix: 'xsi' }), value: text };
    const attributes =
      at < 0
        ? [...restored.attributes, added]
        : restored.attributes.with(at, { ...restored.attributes[at]!, value: text });
    return { ...restored, attributes };
  };
  for (const [key, text] of new URLSearchParams(recorded)) {
    const name = splitName(key === 'name' ? text : key.slice(1));
    if (key === 'name' && name) restored = { ...restored, ...name };
    else if (key.startsWith('@') && name) restored = setAttribute(name.namespace, name.local, text);
    else if (key === 'type') restored = setAttribute(XSI_NS, 'type', text);
    else if (key === 'prefix' && isNCName(text)) restored = { ...restored, prefix: text };
    else if (key === 'xmlns' || (key.startsWith('xmlns:') && isNCName(key.slice(6))))
      restored = { ...restored, namespaces: { ...restored.namespaces, [key.slice(6)]: text } };
  }
  return restored;
}

/** The record comes from another site, and a name that is none must not reach the printer. */
function splitName(text: string): { namespace: string; local: string } | undefined {
  const [, namespace, local] = /^\{(.*)\}([^}]+)$/s.exec(text) ?? [];
  return namespace !== undefined && local && isNCName(local) ? { namespace, local } : undefined;
}
