import { CAUSE_FIELD } from '../../bpel/fault-causes.js';
import { parseXml } from '../../xml/parse.js';
import { printXml } from '../../xml/print.js';
import type { QName } from '../../xml/qname.js';
import { attribute, childElements, element, isElement, textOf, type XmlElement } from '../../xml/tree.js';
import type { EvaluationContext } from '../evaluator.js';
import { type FaultCause, WHOLE } from '../state.js';
import type { XmlValue } from './value.js';

/** The cause is saved as the text of this document, so that a string variable can hold it too. */
function encode({ name, code, reason, detail = [] }: FaultCause<XmlValue>): string {
  return printXml(element('', CAUSE_FIELD, { name, code, reason }, detail));
}

const asQName = (text: string | undefined): QName | undefined =>
  text !== undefined && /^\{.*\}./s.test(text) ? (text as QName) : undefined;

function decode(text: string): FaultCause<XmlValue> | undefined {
  const root = text.startsWith('<') ? parseXml(text, CAUSE_FIELD, { spans: false, doctype: false }).value : undefined;
  const name = root && asQName(attribute(root, 'name'));
  if (!root || !name) return undefined;
  const [code, reason, detail] = [asQName(attribute(root, 'code')), attribute(root, 'reason'), childElements(root)];
  return { name, ...(code && { code }), ...(reason !== undefined && { reason }), ...(detail.length > 0 && { detail }) };
}

/** A protocol message has one part. */
function messageIn(
  variable: string,
  context: EvaluationContext<XmlValue>,
): { part: string; body: XmlElement } | undefined {
  const [[part, body] = []] = Object.entries(context.partsOf(variable));
  return part !== undefined && part !== WHOLE && typeof body === 'object' ? { part, body } : undefined;
}

export function saveCause(cause: FaultCause<XmlValue>, variable: string, context: EvaluationContext<XmlValue>): void {
  const message = messageIn(variable, context);
  if (!message) return context.write(variable, WHOLE, encode(cause));
  const { part, body } = message;
  const others = body.children.filter((child) => !isElement(child) || child.local !== CAUSE_FIELD);
  context.write(variable, part, { ...body, children: [...others, element('', CAUSE_FIELD, {}, [encode(cause)])] });
}

export function savedCause(variable: string, context: EvaluationContext<XmlValue>): FaultCause<XmlValue> | undefined {
  const message = messageIn(variable, context);
  const saved = message ? childElements(message.body, '', CAUSE_FIELD)[0] : context.peek(variable);
  return saved === undefined ? undefined : decode(textOf(saved));
}
