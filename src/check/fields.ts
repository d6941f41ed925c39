import { sameType } from '../bpel/lookup.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { localOf, qname } from '../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../xml/tree.js';
import type { FieldUse, FieldUses, FieldWrite } from './field-uses.js';
import { FAULT_FIELD, type FieldTraffic } from './traffic.js';

const about = ({ partition, envelope, field }: FieldUse) => ({
  partition: partition.name,
  message: localOf(envelope.type.name),
  field,
});

/**
 * Checks that every field that is read was written with the same type, and that every written field is declared and
 * read.
 */
export function checkFields(traffic: FieldTraffic): Diagnostic[] {
  const declared = new Map<XmlElement, ReadonlySet<string>>();
  const fieldsOf = (declaration: XmlElement) => {
    if (!declared.has(declaration)) declared.set(declaration, new Set(elementNamesIn(declaration)));
    return declared.get(declaration)!;
  };
  return [...traffic.uses.values()].flatMap((uses) => [
    ...uses.reads
      .filter(({ envelope }) => !traffic.sent.has(envelope))
      .flatMap((read) => checkRead(read, uses, traffic)),
    ...uses.packs.flatMap((pack) => [
      ...checkFieldExists(pack, uses, traffic, fieldsOf),
      ...checkReader(pack, traffic),
    ]),
  ]);
}

function checkRead(read: FieldUse, uses: FieldUses, traffic: FieldTraffic): Diagnostic[] {
  const { envelope, field, activity, span } = read;
  const message = envelope.type.name;
  // `checkMessages` reports a message that no partition sends.
  if (traffic.sendersOf(message).length === 0) return [];
  const test = uses.testAround(activity, envelope);
  const isMarker = field !== FAULT_FIELD && activity.kind === 'if';
  if (isMarker && traffic.packsOf(message, field).length > 0) return [];
  // `checkFaults` covers the faults that conditions test for.
  if (field === FAULT_FIELD && activity.kind === 'if') return [];
  // Under a test, only the senders that can make it true need to pack the field.
  const senders = test && traffic.packsOf(message, test.field, test.value).map((each) => each.envelope);
  const [lacking] = traffic.sendersWithout(message, field, senders);
  return lacking ? [diagnostic('field-not-packed', { ...about(read), sender: lacking.partition.name }, span)] : [];
}

function checkReader(pack: FieldWrite, traffic: FieldTraffic): Diagnostic[] {
  const { envelope, field, carried, span } = pack;
  if (!carried || !traffic.sent.has(envelope)) return [];
  const reads = traffic.readsOf(envelope.type.name, field);
  if (reads.length === 0) return [diagnostic('field-not-unpacked', about(pack), span)];
  const other = reads.find((read) => read.carried && !sameType(read.carried, carried));
  if (!other) return [];
  const details = {
    ...about(pack),
    packed: carried.name,
    unpacked: other.carried!.name,
    receiver: other.partition.name,
  };
  return [
    { ...diagnostic('field-type', details, span), related: [{ message: 'It is unpacked here.', span: other.span }] },
  ];
}

function checkFieldExists(
  pack: FieldWrite,
  { initialLiterals }: FieldUses,
  traffic: FieldTraffic,
  fieldsOf: (of: XmlElement) => ReadonlySet<string>,
): Diagnostic[] {
  const { partition, envelope, field, span } = pack;
  const { messages, elements } = partition.site.definitions;
  const name = messages.get(envelope.type.name)?.parts[0]?.type.name;
  const declaration = name && elements.get(name)?.declaration;
  const hasField = (blank: XmlElement) =>
    qname(blank.namespace, blank.local) === name && childElements(blank, '', field).length > 0;
  // A message that was received starts from no literal here, and has the fields that its senders fill.
  const hasPlace =
    initialLiterals.get(envelope)?.every(hasField) ??
    (!traffic.sent.has(envelope) && traffic.sendersWithout(envelope.type.name, field).length === 0);
  return [
    ...(declaration && !fieldsOf(declaration).has(field) ? ['its schema'] : []),
    ...(hasPlace ? [] : ['the literal that it starts from']),
  ].map((place) => diagnostic('field-without-place', { ...about(pack), place }, span));
}

const elementNamesIn = (declaration: XmlElement): string[] =>
  childElements(declaration).flatMap((each) =>
    each.local === 'element' ? (attribute(each, 'name') ?? []) : elementNamesIn(each),
  );
