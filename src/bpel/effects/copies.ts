import { namespaceOf, type QName, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, isElement, type XmlElement } from '../../xml/tree.js';
import type { Copy, DataType, From } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { aliasOf, partsOf } from '../lookup.js';
import { XSD_NS } from '../namespaces.js';
import { type Reference, targetOf } from '../xpath/facts.js';
import type { EffectRecorder } from './recorder.js';
import { recordExtensions, selectsMetadata } from './vendor.js';

export function recordFrom(from: From, recorder: EffectRecorder): void {
  recordExtensions(from, recorder);
  recorder.effects.unknown ||= selectsMetadata(from);
  if (from.kind === 'variable' || from.kind === 'property') recorder.read(from);
  if (from.kind === 'variable') recorder.evaluate(from.query);
  if (from.kind === 'expression') recorder.evaluate(from.expression);
  if (from.kind === 'partnerLink') recorder.partnerLink('partnerLinksRead', from.partnerLink);
}

export function recordCopy(copy: Copy, recorder: EffectRecorder): void {
  const { from, to } = copy;
  recordExtensions(copy, recorder);
  recordFrom(from, recorder);
  recordExtensions(to, recorder);
  recorder.effects.unknown ||= selectsMetadata(to);
  const maySkip =
    Boolean(copy.ignoreMissingFromData) ||
    (copy.extensions?.attributes.some(({ local, value }) => local === 'ignoreMissingFromData' && value !== 'no') ??
      false);
  const write = (target: Reference, selectsAll: boolean) =>
    recorder.write(
      target,
      selectsAll && !maySkip && !selectsMetadata(to) && !keepsAttributes(from, target, recorder),
      maySkip,
    );

  if (to.kind === 'partnerLink') recorder.partnerLink('partnerLinksWritten', to.partnerLink);
  else if (to.kind === 'variable') {
    recorder.evaluate(to.query);
    write(to, !to.query);
  } else if (to.kind === 'property') {
    const type = recorder.environment.variable(to.variable)?.type;
    const alias = type && aliasOf(recorder.definitions, to.property, type);
    write(to, alias !== undefined && !alias.query);
  } else if (to.kind === 'expression') {
    const target = targetOf(to.expression, recorder.dialect);
    if (target) write(target, target.whole);
    if (target) recorder.facts(target.facts);
    else recorder.effects.unknown = true;
  }
}

function typeOf(reference: Reference, recorder: EffectRecorder): DataType | undefined {
  const access = recorder.access(reference);
  if (access?.part === undefined) return access?.variable.type;
  return partsOf(recorder.definitions, access.variable.type)?.find(({ name }) => name === access.part)?.type;
}

/** Copying text into an element replaces its content and leaves its attributes, so the old value still matters. */
function keepsAttributes(from: From, target: Reference, recorder: EffectRecorder): boolean {
  const declaresAttributes = (type: DataType | undefined) =>
    type !== undefined && mayHaveAttributes(type, recorder.definitions);
  if (!declaresAttributes(typeOf(target, recorder))) return false;
  if (from.kind === 'literal') return !from.content.some(isElement);
  const selected = from.kind === 'expression' ? targetOf(from.expression) : undefined;
  const source = from.kind === 'variable' && !from.query ? from : selected?.whole ? selected : undefined;
  const type = source && typeOf(source, recorder);
  if (type) return type.kind !== 'element' && !declaresAttributes(type);
  return (
    from.kind !== 'partnerLink' &&
    !(from.kind === 'expression' && /^[\w:]*(doXslTransform|processXSLT)/i.test(from.expression.text))
  );
}

function mayHaveAttributes(type: DataType, definitions: Definitions): boolean {
  const seen = new Set<QName>();
  const named = (owner: XmlElement, name: string): boolean => {
    const other = resolveQName(attribute(owner, name) ?? '', owner.namespaces ?? {});
    if (!other || namespaceOf(other) === XSD_NS || seen.has(other) || seen.size > 100) return false;
    seen.add(other);
    return declares(definitions.types.get(other)?.declaration);
  };
  const declares = (element: XmlElement | undefined): boolean =>
    element !== undefined &&
    (/^(attribute|attributeGroup|anyAttribute)$/.test(element.local) ||
      (!/^(sequence|choice|all|annotation)$/.test(element.local) &&
        (named(element, 'type') || named(element, 'base') || childElements(element).some(declares))));
  return (
    type.kind !== 'message' &&
    declares(definitions[type.kind === 'element' ? 'elements' : 'types'].get(type.name)?.declaration)
  );
}
