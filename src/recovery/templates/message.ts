import type { Activity, Copy, Expression, To, Variable } from '../../bpel/ast.js';
import { assign, copy, present, sequence } from '../../bpel/builders.js';
import type { Part } from '../../bpel/definitions.js';
import { partsOf } from '../../bpel/lookup.js';
import type { MessageTemplate } from '../../config/settings/recovery.js';
import { escapeAttribute } from '../../xml/escape.js';
import { XML_NS } from '../../xml/names.js';
import { parseXml } from '../../xml/parse.js';
import { localOf, namespaceOf, qname } from '../../xml/qname.js';
import { childElements, isElement, textOf, type XmlAttribute, type XmlElement } from '../../xml/tree.js';
import { partOf } from '../messages.js';
import { ignoringFaults } from '../structure.js';
import { interpolate, reportInvalidMapping, type TemplateContext } from './expression.js';

/** The copies that make a message: its skeleton, which cannot fault, and then its values. */
export interface MessageCopies {
  readonly skeleton: Copy[];
  readonly values: Copy[];
}

type PathStep = { readonly node: XmlElement | XmlAttribute; readonly position?: number };

export const copiesOf = ({ skeleton, values }: MessageCopies): Copy[] => [...skeleton, ...values];

/** Makes the message, and leaves empty each value that cannot be read. */
export const assignBestEffort = ({ skeleton, values }: MessageCopies): Activity[] =>
  present([assign(skeleton), ...values.map((each) => ignoringFaults(sequence(assign(each))))]);

/** Compiles a message that the settings write as XML with XPath in braces. Mistakes are reported, and left out. */
export function compileMessageTemplate(
  context: TemplateContext,
  template: MessageTemplate,
  target: Variable,
): MessageCopies {
  const copies: MessageCopies = { skeleton: [], values: [] };
  const parts = partsOf(context.builder.definitions, target.type) ?? [];
  const names = parts.map(({ name }) => name);
  const isText = typeof template === 'string';
  const texts = isText ? new Map(template.trim() || names.length > 0 ? [[names[0], template]] : []) : template;
  if (texts.size === names.length && names.every((name) => texts.has(name)))
    for (const part of parts) {
      const at = isText ? context.at : [...context.at, part.name];
      compilePart({ ...context, at }, texts.get(part.name)!, target, part, copies);
    }
  else {
    const cause = `the message ${localOf(target.type.name)} has the parts [${names.join(', ')}]`;
    reportInvalidMapping(context, cause, 'Write an object with one text for each part.');
  }
  return copies;
}

function compilePart(
  context: TemplateContext,
  text: string,
  target: Variable,
  part: Part,
  { skeleton, values }: MessageCopies,
): void {
  const whole = partOf(target, part.name);
  if (!text.trimStart().startsWith('<')) {
    const value = interpolate(context, text, context.builder.namespaces);
    if (typeof value === 'object') values.push(copy({ kind: 'expression', expression: value }, whole));
    else if (value !== undefined && part.type.kind === 'element') reportWrongRoot(context, part);
    else if (value !== undefined) skeleton.push(copy({ kind: 'literal', content: [value] }, whole));
    return;
  }
  const written = parse(context, text);
  if (!written) return;
  if (part.type.kind === 'element' && qname(written.namespace, written.local) !== part.type.name)
    return reportWrongRoot(context, part);

  const skeletonOf = (node: XmlElement, path: readonly PathStep[]): XmlElement => {
    const { '': _, ...namespaces } = node.namespaces ?? {};
    const fixed = (content: string, place: readonly PathStep[]): string => {
      const value = interpolate(context, content, namespaces);
      if (typeof value !== 'object') return value ?? '';
      values.push(copy({ kind: 'expression', expression: value }, copyTargetOf(context, target, part, place)));
      return '';
    };
    const attributes = node.attributes.map((each) => ({
      ...each,
      value: fixed(each.value, [...path, { node: each }]),
    }));
    const inner = childElements(node);
    if (inner.length === 0) return { ...node, attributes, children: [fixed(textOf(node), path)].filter(Boolean) };
    if (node.children.some((each) => typeof each === 'string' && each.trim()))
      reportInvalidMapping(
        context,
        `${node.local} holds both text and elements`,
        'Put the text in an element of its own.',
      );
    const children = inner.map((child) => {
      const alike = childElements(node, child.namespace, child.local);
      return skeletonOf(child, [...path, { node: child, position: alike.length > 1 ? alike.indexOf(child) + 1 : 0 }]);
    });
    return { ...node, attributes, children };
  };
  // A part of a type has no element of its own, and 1.1 calls it by the part's name.
  const root = part.type.kind === 'element' ? written : { ...written, namespace: '', prefix: '', local: part.name };
  skeleton.push(copy({ kind: 'literal', content: [skeletonOf(root, [{ node: root }])] }, whole));
}

function reportWrongRoot(context: TemplateContext, { name, type }: Part): undefined {
  const remedy = `Write <${localOf(type.name)} xmlns="${namespaceOf(type.name)}">, or use a prefix for that namespace.`;
  return reportInvalidMapping(context, `the part ${name} must be the element ${type.name}`, remedy);
}

function parse(context: TemplateContext, text: string): XmlElement | undefined {
  const declarations = Object.entries(context.builder.namespaces).map(
    ([prefix, namespace]) => ` xmlns:${prefix}="${escapeAttribute(namespace)}"`,
  );
  const options = { spans: false, doctype: false };
  const { value, diagnostics } = parseXml(`<part${declarations.join('')}>${text}</part>`, '', options);
  const [problem] = diagnostics;
  if (!value) return reportInvalidMapping(context, `${problem?.message.replace(/\.$/, '')}`, `${problem?.remedy}`);
  const [only, ...rest] = value.children.filter((each) => isElement(each) || textOf(each).trim());
  return only && isElement(only) && rest.length === 0
    ? only
    : reportInvalidMapping(context, 'a part must be one element', 'Put all of it inside one.');
}

function copyTargetOf({ builder }: TemplateContext, target: Variable, part: Part, path: readonly PathStep[]): To {
  const prefixes = new Map([[XML_NS, 'xml']]);
  const steps = (builder.dialect === '2.0' ? path.slice(1) : path).map(({ node, position }) => {
    if (node.namespace && !prefixes.has(node.namespace)) prefixes.set(node.namespace, `to${prefixes.size}`);
    const name = node.namespace ? `${prefixes.get(node.namespace)}:${node.local}` : node.local;
    return 'value' in node ? `/@${name}` : position ? `/${name}[${position}]` : `/${name}`;
  });
  prefixes.delete(XML_NS);
  const namespaces = Object.fromEntries([...prefixes].map(([namespace, prefix]) => [prefix, namespace]));
  const after = (start: string): Expression => ({ text: start + steps.join(''), namespaces });
  return builder.dialect === '2.0'
    ? { kind: 'expression', expression: after(builder.get(target, part.name)) }
    : { ...partOf(target, part.name), query: after('') };
}
