import type {
  Activity,
  Catch,
  CorrelationSet,
  Dialect,
  Handler,
  Invoke,
  Named,
  OnAlarm,
  OnEvent,
  PartnerLink,
  Scope,
  Variable,
} from '../ast.js';
import { scopeAround } from '../walk.js';
import { writeActivity } from './activities.js';
import { writeSpec } from './copies.js';
import { inboundAttributes, writeInboundContent } from './messaging.js';
import { ofChild, type Writer } from './writer.js';

export const isolationAttribute = (dialect: Dialect): string =>
  dialect === '1.1' ? 'variableAccessSerializable' : 'isolated';

/** What a scope and the process share. */
export function writeScopeContent(scope: Scope, writer: Writer): void {
  writer.list('partnerLinks', scope, scope.partnerLinks, writePartnerLink);
  writer.list('messageExchanges', scope, scope.messageExchanges, writeExchange);
  writer.list('variables', scope, scope.variables, writeVariable);
  writer.list('correlationSets', scope, scope.correlationSets, writeCorrelationSet);
  if (scope.catches.length > 0 || scope.catchAll) {
    writeFaultHandlers(scope, writer.open('faultHandlers', ofChild(scope, 'faultHandlers')));
    writer.close();
  }
  writeHandler('compensationHandler', scope.compensationHandler, writer);
  writeHandler('terminationHandler', scope.terminationHandler, writer);
  if (scope.onEvents.length + scope.onAlarms.length > 0) {
    writer.open('eventHandlers', ofChild(scope, 'eventHandlers'));
    for (const each of scope.onEvents) writeOnEvent(each, writer);
    for (const each of scope.onAlarms) writeOnAlarm({ ...each, activity: eventBody(each.activity, writer) }, writer);
    writer.close();
  }
  writeActivity(scope.activity, writer);
}

const writePartnerLink = (link: PartnerLink, writer: Writer): void =>
  writer
    .open('partnerLink', link)
    .attribute('name', link.name)
    .qname('partnerLinkType', link.partnerLinkType)
    .attribute('myRole', link.myRole)
    .attribute('partnerRole', link.partnerRole)
    .flag('initializePartnerRole', link.initializePartnerRole)
    .close();

const writeExchange = (exchange: Named, writer: Writer): void =>
  writer.open('messageExchange', exchange).attribute('name', exchange.name).close();

function writeVariable(variable: Variable, writer: Writer): void {
  writer.open('variable', variable).attribute('name', variable.name).type(variable.type, 'messageType');
  if (variable.initial) writeSpec('from', variable.initial, writer);
  writer.close();
}

const writeCorrelationSet = (set: CorrelationSet, writer: Writer): void =>
  writer.open('correlationSet', set).attribute('name', set.name).qnames('properties', set.properties).close();

export function writeHandler(local: string, handler: Handler | undefined, writer: Writer): void {
  if (!handler) return;
  writeActivity(handler.activity, writer.open(local, handler));
  writer.close();
}

function writeCatch(handler: Catch, _index: number, writer: Writer): void {
  writer.open('catch', handler).qname('faultName', handler.faultName).attribute('faultVariable', handler.faultVariable);
  writeActivity(handler.activity, writer.type(handler.faultType, 'faultMessageType', 'faultElement'));
  writer.close();
}

export function writeFaultHandlers({ catches, catchAll }: Scope | Invoke, writer: Writer): void {
  if (catches) writer.reusing(catches, writeCatch);
  writeHandler('catchAll', catchAll, writer);
}

const eventBody = (activity: Activity, { dialect }: Writer): Activity =>
  dialect === '2.0' && activity.kind !== 'scope' ? scopeAround(activity) : activity;

function writeOnEvent(event: OnEvent, writer: Writer): void {
  const declares = writer.dialect === '2.0' || (writer.dialect === 'draft' && event.variableType !== undefined);
  inboundAttributes(event, writer.open(declares ? 'onEvent' : 'onMessage', event));
  if (declares) writer.type(event.variableType, 'messageType');
  writeInboundContent(event, writer);
  writeActivity(eventBody(event.activity, writer), writer);
  writer.close();
}

export function writeOnAlarm(alarm: OnAlarm, writer: Writer): void {
  writer.open('onAlarm', alarm);
  for (const timer of ['for', 'until', 'repeatEvery'] as const) writer.expression(timer, alarm, alarm[timer]);
  writeActivity(alarm.activity, writer);
  writer.close();
}
