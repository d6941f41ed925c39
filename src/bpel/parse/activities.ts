import type { XmlElement } from '../../xml/tree.js';
import type { Activity, Branch, Dialect, If } from '../ast.js';
import { BPEL_NS } from '../namespaces.js';
import { describesParent, isJavaImport, isVendorActivity } from '../vendors.js';
import { readOperations } from './copies.js';
import { readNamed } from './declarations.js';
import { readExtension, readWrappedExtension } from './extension.js';
import { readCatch, readHandler, readScopeBody, readScopeContent, readTimer } from './handlers.js';
import { lacksPartner, readInbound, readMessaging, readParts } from './messaging.js';
import { compact, type Reader, unlessEmpty } from './reader.js';
import { readStandardParts } from './standard-parts.js';

const COMMON =
  'assign compensate empty flow invoke pick receive reply scope sequence switch terminate throw wait while';
const SINCE_DRAFT = 'compensateScope exit extensionActivity forEach if repeatUntil rethrow validate';
const ALL = `${COMMON} ${SINCE_DRAFT}`.split(' ');
const ACTIVITIES: Readonly<Record<Dialect, readonly string[]>> = { '1.1': COMMON.split(' '), draft: ALL, '2.0': ALL };

/** Low enough that a pass may recurse over a process with several calls for each level. */
export const MAX_NESTING = 500;

/** The one activity of a handler, a branch or a loop. Take the element's other children first. */
export function readBody(parent: Reader): Activity {
  const activities = readActivities(parent);
  if (activities.length === 1) return activities[0]!;
  parent.tolerate(
    `<${parent.element.local}> holds ${activities.length} activities`,
    'They run in order',
    'Wrap them in <sequence>',
  );
  return compact({ kind: 'sequence', activities, span: parent.element.span });
}

function readActivities(parent: Reader): Activity[] {
  const activities: Activity[] = [];
  const children = takeActivities(parent);
  const { context } = parent;
  const levels = children.length > 1 && !isList(parent) ? 2 : 1;
  context.nesting += levels;
  if (context.nesting <= MAX_NESTING) for (const child of children) activities.push(readActivity(child));
  else
    parent.report('limit-exceeded', {
      limit: MAX_NESTING,
      what: 'levels of nested activities',
      remedy: 'Nest less deeply.',
    });
  context.nesting -= levels;
  if (activities.length > 0) return activities;
  if (parent.element.local === 'process') parent.missing('activity');
  else if (children.length === 0)
    parent.tolerate(`<${parent.element.local}> holds no activity`, 'It does nothing', 'Add <empty>');
  return [compact({ kind: 'empty', span: parent.element.span })];
}

const isList = ({ element }: Reader): boolean => element.local === 'sequence' || element.local === 'flow';

/** A vendor's element is an activity if it is known as one, or stands where only an activity can. */
function takeActivities(parent: Reader): Reader[] {
  const { dialect } = parent.context;
  const names = ACTIVITIES[dialect];
  const isStandardActivity = (child: XmlElement) => parent.isStandard(child) && names.includes(child.local);

  let onlyActivitiesFit = (isList(parent) && dialect === '1.1') || !parent.remaining().some(isStandardActivity);
  return parent.take((child) => {
    if (parent.isStandard(child) || !child.namespace) {
      onlyActivitiesFit ||= isList(parent) && isStandardActivity(child);
      return isStandardActivity(child);
    }
    // A child in another dialect's namespace is a slip, which must not pass for an extension.
    if (Object.values(BPEL_NS).includes(child.namespace) && ALL.includes(child.local))
      parent.report(
        'unexpected-element',
        { name: `${child.local} xmlns="${child.namespace}"`, parent: parent.element.local },
        child,
      );
    return (
      isVendorActivity(child) || (isJavaImport(child) ? isList(parent) : onlyActivitiesFit && !describesParent(child))
    );
  }, names);
}

function readActivity(reader: Reader): Activity {
  const { element } = reader;
  if (!reader.isStandard(element) || (element.local === 'invoke' && lacksPartner(reader)))
    return readExtension(reader, false);
  if (element.local === 'extensionActivity') return readWrappedExtension(reader);
  return reader.node(Object.assign(readStandardParts(reader), OWN_PARTS[element.local]!(reader)));
}

const readBranch = (reader: Reader): Branch => {
  const comment = reader.element.local === 'if' ? reader.commentBefore('condition') : undefined;
  const condition = reader.requiredExpression('condition');
  const then = reader.child('then');
  if (then && reader.context.dialect === '2.0')
    then.tolerate('<then> is from a draft of 2.0', 'Its content is the branch', 'Remove the tags');
  return then
    ? then.node({ condition, activity: readBody(then) })
    : compact({ condition, activity: readBody(reader), span: reader.element.span, comment });
};

function readSwitch(reader: Reader): If {
  if (reader.context.dialect === '2.0') reader.tolerate('<switch> is from 1.1', 'It is read as <if>', 'Write <if>');
  const branches = reader.children('case').map((each) => each.node(readBranch(each)));
  if (branches.length === 0) reader.missing('<case>');
  return { kind: 'if', branches, otherwise: readHandler(reader, 'otherwise') };
}

/** By element name, all that an activity has beyond the standard attributes and links. */
const OWN_PARTS: Readonly<Record<string, (reader: Reader) => Activity>> = {
  assign: (reader) => ({ kind: 'assign', validate: reader.flag('validate'), operations: readOperations(reader) }),
  compensate: (reader) => ({ kind: 'compensate', target: reader.optional('scope') }),
  compensateScope: (reader) => ({ kind: 'compensate', target: reader.required('target') }),
  empty: () => ({ kind: 'empty' }),
  exit: () => ({ kind: 'exit' }),
  terminate(reader) {
    if (reader.context.dialect === '2.0')
      reader.tolerate('<terminate> is from 1.1', 'It is read as <exit>', 'Write <exit>');
    return { kind: 'exit' };
  },
  rethrow: () => ({ kind: 'rethrow' }),
  throw: (reader) => ({
    kind: 'throw',
    faultName: reader.resolve(reader.required('faultName'), true),
    faultVariable: reader.optional('faultVariable'),
  }),
  validate: (reader) => ({ kind: 'validate', variables: reader.required('variables').match(/\S+/g) ?? [] }),
  wait: (reader) => ({ kind: 'wait', ...readTimer(reader) }),
  receive: (reader) => ({ kind: 'receive', ...readInbound(reader), createInstance: reader.flag('createInstance') }),
  reply: (reader) => ({
    kind: 'reply',
    ...readMessaging(reader),
    variable: reader.optional('variable'),
    toParts: readParts(reader, 'toPart'),
    faultName: reader.qname('faultName'),
    messageExchange: reader.optional('messageExchange'),
  }),
  invoke: (reader) => ({
    kind: 'invoke',
    ...readMessaging(reader),
    inputVariable: reader.optional('inputVariable'),
    outputVariable: reader.optional('outputVariable'),
    toParts: readParts(reader, 'toPart'),
    fromParts: readParts(reader, 'fromPart'),
    catches: unlessEmpty(reader.children('catch').map(readCatch)),
    catchAll: readHandler(reader, 'catchAll'),
    compensationHandler: readHandler(reader, 'compensationHandler'),
  }),
  sequence: (reader) => ({ kind: 'sequence', activities: readActivities(reader) }),
  flow: (reader) => ({
    kind: 'flow',
    links: reader.list('links', 'link').map(readNamed),
    activities: readActivities(reader),
  }),
  scope: (reader) => ({ kind: 'scope', ...readScopeContent(reader) }),
  switch: readSwitch,
  if: (reader) => ({
    kind: 'if',
    branches: [readBranch(reader), ...reader.children('elseif').map((each) => each.node(readBranch(each)))],
    otherwise: readHandler(reader, 'else'),
  }),
  while: (reader) => ({ kind: 'while', condition: reader.requiredExpression('condition'), activity: readBody(reader) }),
  repeatUntil: (reader) => ({
    kind: 'repeatUntil',
    condition: reader.requiredExpression('condition'),
    activity: readBody(reader),
  }),
  forEach: (reader) => ({
    kind: 'forEach',
    counterName: reader.checked(reader.required('counterName')),
    parallel: reader.flag('parallel') ?? false,
    start: reader.requiredExpression('startCounterValue'),
    final: reader.requiredExpression('finalCounterValue'),
    completion: reader.within(
      'completionCondition',
      (condition) =>
        condition.within(
          'branches',
          (each) => ({
            branches: each.toExpression(each.text, 'expressionLanguage', each.optional('expressionLanguage')),
            successfulBranchesOnly: each.flag('successfulBranchesOnly') ?? false,
          }),
          1,
        )[0],
      1,
    )[0],
    scope: readScopeBody(reader),
  }),
  pick(reader) {
    const onMessages = reader
      .children('onMessage')
      .map((each) => each.node({ ...readInbound(each), activity: readBody(each) }));
    const onAlarms = reader
      .children('onAlarm')
      .map((each) => each.node({ ...readTimer(each), activity: readBody(each) }));
    if (onMessages.length + onAlarms.length === 0) reader.missing('<onMessage>');
    else if (onMessages.length === 0)
      reader.tolerate('<pick> has no <onMessage>', 'It waits for its first alarm', 'Write <wait>');
    return { kind: 'pick', createInstance: reader.flag('createInstance'), onMessages, onAlarms };
  },
};
