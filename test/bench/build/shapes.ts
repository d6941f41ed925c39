import { BPEL_NS } from '../../../src/bpel/namespaces.js';
import { NS, PARTNERS } from '../throughput/workloads.js';

/** Processes of about so many activities. A step is an assign and a call, with two variables of its own. */
export type Shape = (activities: number) => { steps: number; body: string; handlers?: string };

const count = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));
const answerOf = (step: number) => (step < 0 ? 'request' : `out${step}`);

const call = (i: number, input: string, output: string, inside = '') =>
  `<invoke name="call${i}" partnerLink="${PARTNERS[i % PARTNERS.length]}" operation="perform" inputVariable="${input}"
  outputVariable="${output}">${inside}</invoke>\n`;

const step = (i: number, from = i - 1, inside = '') => `<assign name="prepare${i}">
  <copy><from><literal><b:doc><b:id/><b:data/></b:doc></literal></from><to variable="in${i}" part="body"/></copy>
  <copy><from>concat($${answerOf(from)}.body/b:id, $request.body/b:id)</from><to>$in${i}.body/b:id</to></copy>
</assign>
${call(i, `in${i}`, answerOf(i), inside)}`;

/** Under the limit on nesting in one file. */
const DEPTH = 100;

/** Scopes, branches, flows and loops in turn, each with a step and the next inside it. */
function tower(first: number, levels: number, from = -1): string {
  if (levels === 0) return '<empty/>';
  const inside = `<sequence>${step(first, from)}${tower(first + 1, levels - 1, first)}</sequence>`;
  const condition = `<condition>$${answerOf(from)}.body/b:id = 'again'</condition>`;
  return [
    `<scope><faultHandlers><catch faultName="b:refused"><empty/></catch></faultHandlers>${inside}</scope>`,
    `<if>${condition}${inside}</if>`,
    `<flow>${inside}<empty/></flow>`,
    `<while>${condition}${inside}</while>`,
  ][levels % 4];
}

export const SHAPES: Readonly<Record<string, Shape>> = {
  /** One sequence, in which each step reads the request and the answer before it. */
  long: (activities) => ({ steps: activities / 2, body: count(activities / 2, (i) => step(i)).join('') }),
  /** One flow, with a step in each leg. */
  wide(activities) {
    const steps = Math.round(activities / 3);
    return { steps, body: `<flow>${count(steps, (i) => `<sequence>${step(i, -1)}</sequence>`).join('')}</flow>` };
  },
  /** Towers of 100 levels, one after another. */
  deep(activities) {
    const steps = Math.round(activities / 4.5);
    const towers = count(Math.ceil(steps / DEPTH), (i) => tower(i * DEPTH, Math.min(DEPTH, steps - i * DEPTH)));
    return { steps, body: towers.join('') };
  },
  /** The long shape with a compensation handler on every call. */
  saga(activities) {
    const steps = Math.round(activities / 3);
    const undo = (i: number) => `<compensationHandler><invoke partnerLink="${PARTNERS[i % PARTNERS.length]}"
      operation="undo" inputVariable="out${i}" outputVariable="in${i}"/></compensationHandler>`;
    const handlers = '<faultHandlers><catchAll><compensate/></catchAll></faultHandlers>';
    return { steps, handlers, body: count(steps, (i) => step(i, i - 1, undo(i))).join('') };
  },
  /** Calls that may or may not overwrite one variable, so that each read sees every write before it. */
  branches(activities) {
    const branch = (i: number) =>
      `<if><condition>$request.body/b:id = 'again'</condition>${call(i, 'request', 'request')}</if>`;
    return { steps: 0, body: count(activities / 2, branch).join('') };
  },
  /** One flow of calls, each with a link to the next. Every call is an excursion of its own, so it writes the most. */
  links(activities) {
    const ends = (i: number) =>
      (i > 0 ? `<targets><target linkName="l${i - 1}"/></targets>` : '') +
      (i < activities - 1 ? `<sources><source linkName="l${i}"/></sources>` : '');
    const links = count(activities - 1, (i) => `<link name="l${i}"/>`).join('');
    const calls = count(activities, (i) => call(i, answerOf(i - 1), answerOf(i), ends(i))).join('');
    return { steps: activities, body: `<flow><links>${links}</links>${calls}</flow>` };
  },
};

export const processOf = ({ steps, body, handlers = '' }: ReturnType<Shape>) =>
  `<process name="bench" targetNamespace="${NS}:process" xmlns="${BPEL_NS['2.0']}" xmlns:b="${NS}">
<import namespace="${NS}" location="bench.wsdl" importType="http://schemas.xmlsoap.org/wsdl/"/>
<partnerLinks><partnerLink name="client" partnerLinkType="b:client" myRole="server"/>
${PARTNERS.map((name) => `<partnerLink name="${name}" partnerLinkType="b:${name}" partnerRole="server"/>`).join('\n')}
</partnerLinks>
<variables>${['request', ...count(steps, (i) => [`in${i}`, `out${i}`]).flat()]
    .map((name) => `<variable name="${name}" messageType="b:doc"/>`)
    .join('\n')}</variables>
${handlers}
<sequence>
<receive partnerLink="client" operation="perform" variable="request" createInstance="yes"/>
${body}
<reply partnerLink="client" operation="perform" variable="request"/>
</sequence>
</process>`;
