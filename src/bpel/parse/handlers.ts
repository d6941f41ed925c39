import { qname } from '../../xml/qname.js';
import type { Activity, Catch, Handler, OnAlarm, OnEvent, Scope, Timer } from '../ast.js';
import { ENGINE_NS } from '../namespaces.js';
import { scopeAround } from '../walk.js';
import { readBody } from './activities.js';
import { readDeclarations, readTypes } from './declarations.js';
import { readInbound } from './messaging.js';
import { compact, type Reader } from './reader.js';

/**
 * The fault name given to a catch that can match nothing, so that later passes need no special case. Its handler is
 * still checked.
 */
const NEVER_THROWN = qname(ENGINE_NS, 'neverThrown');

/** What a scope and the process share. */
export function readScopeContent(scope: Reader): Omit<Scope, 'kind'> {
  const declarations = readDeclarations(scope);
  const [faults] = scope.within('faultHandlers', readFaultHandlers, 1);
  const compensationHandler = readHandler(scope, 'compensationHandler');
  const terminationHandler = readHandler(scope, 'terminationHandler');
  const events = scope.within('eventHandlers', readEventHandlers);
  return {
    isolated: scope.flag(scope.context.dialect === '1.1' ? 'variableAccessSerializable' : 'isolated'),
    exitOnStandardFault: scope.flag('exitOnStandardFault'),
    ...declarations,
    catches: faults?.catches ?? [],
    catchAll: faults?.catchAll,
    compensationHandler,
    terminationHandler,
    onEvents: events.flatMap(({ onEvents }) => onEvents),
    onAlarms: events.flatMap(({ onAlarms }) => onAlarms),
    activity: readBody(scope),
  };
}

export function readHandler(parent: Reader, local: string): Handler | undefined {
  const handler = parent.child(local);
  return handler?.node({ activity: readBody(handler) });
}

function readFaultHandlers(reader: Reader): Pick<Scope, 'catches' | 'catchAll'> {
  const handlers = { catches: reader.children('catch').map(readCatch), catchAll: readHandler(reader, 'catchAll') };
  if (handlers.catches.length === 0 && !handlers.catchAll) reader.report('empty-fault-handlers', {});
  return handlers;
}

export function readCatch(reader: Reader): Catch {
  const faultName = reader.qname('faultName');
  const faultVariable = reader.checked(reader.optional('faultVariable'));
  const [faultType, second] = readTypes(reader, { message: 'faultMessageType', element: 'faultElement' });
  if (second) reader.report('fault-variable-types', {});
  else if (faultType && !faultVariable) reader.report('fault-variable-type', { has: 'a type', lacks: 'faultVariable' });
  else if (faultVariable && !faultType && reader.context.dialect === '2.0')
    reader.report('fault-variable-type', { has: 'a faultVariable', lacks: 'faultMessageType or faultElement' });
  const takesNothing = !faultName && !faultVariable;
  if (takesNothing && !faultType)
    reader.tolerate(
      '<catch> has neither faultName nor faultVariable',
      'It never runs',
      'Write <catchAll>, or remove it',
    );
  // A fault type without a variable declares nothing.
  const typed = faultVariable ? { faultVariable, faultType } : {};
  return reader.node({ faultName: takesNothing ? NEVER_THROWN : faultName, ...typed, activity: readBody(reader) });
}

function readEventHandlers(reader: Reader): Pick<Scope, 'onEvents' | 'onAlarms'> {
  const names = { '1.1': ['onMessage'], draft: ['onMessage', 'onEvent'], '2.0': ['onEvent'] }[reader.context.dialect];
  const onEvents = reader
    .take((child) => reader.isStandard(child) && names.includes(child.local), names)
    .map(readOnEvent);
  const onAlarms = reader.children('onAlarm').map((alarm): OnAlarm => {
    const repeatEvery = alarm.expression('repeatEvery');
    return alarm.node({ ...readTimer(alarm, !repeatEvery), repeatEvery, activity: readEventBody(alarm) });
  });
  if (onEvents.length + onAlarms.length === 0) reader.report('empty-event-handlers', {});
  return { onEvents, onAlarms };
}

function readOnEvent(reader: Reader): OnEvent {
  const inbound = readInbound(reader);
  const isTyped = reader.element.local === 'onEvent';
  const [variableType, second] = isTyped ? readTypes(reader, { message: 'messageType', element: 'element' }) : [];
  if (second) reader.report('event-variable-types', {});
  if (isTyped && inbound.variable && !variableType) reader.report('event-variable-type', { name: inbound.variable });
  return reader.node({ ...inbound, variableType, activity: readEventBody(reader) });
}

const readEventBody = (reader: Reader): Activity =>
  reader.context.dialect === '2.0' ? readScopeBody(reader) : readBody(reader);

export function readScopeBody(reader: Reader): Scope {
  const activity = readBody(reader);
  if (activity.kind === 'scope') return activity;
  reader.tolerate(`The activity of <${reader.element.local}> is not a scope`, 'It is run in one', 'Wrap it in <scope>');
  return scopeAround(activity, compact({ span: activity.span }));
}

export function readTimer(reader: Reader, isRequired = true): Timer {
  const timer = { for: reader.expression('for'), until: reader.expression('until') };
  const blank = timer.for && timer.until && (['for', 'until'] as const).find((each) => !timer[each]?.text);
  if (blank) {
    reader.tolerate(`<${reader.element.local}> also has an empty <${blank}>`, 'It is ignored', 'Remove it');
    return { ...timer, [blank]: undefined };
  }
  if (timer.for && timer.until) reader.report('unexpected-element', { name: 'until', parent: reader.element.local });
  if (!timer.for && !timer.until && isRequired) reader.missing('for or until');
  return timer;
}
