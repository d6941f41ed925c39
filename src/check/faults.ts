import type { Activity, Catch, Scope, Variable } from '../bpel/ast.js';
import { PROTOCOL_NS } from '../bpel/namespaces.js';
import { descendants } from '../bpel/walk.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { groupBy } from '../util/collections.js';
import { localOf, namespaceOf, type QName } from '../xml/qname.js';
import type { FieldUses, FieldWrite } from './field-uses.js';
import { operationKey, type UsesByOperation } from './messages.js';
import { destinationOf, type RaisableFault, raisedIn, typeCaught, typeThrown } from './raised.js';
import { FAULT_FIELD, NO_FAULT, type FieldTraffic } from './traffic.js';
import type { CheckedPartition } from './partition.js';

/** A generated handler that records a fault in a protocol message. Without `handler`, it is the scope's `catchAll`. */
interface InsertedCatch {
  readonly pack: FieldWrite;
  readonly scope: Scope;
  readonly handler?: Catch;
}

/** A branch that throws again the fault that a message names. */
interface Rethrow {
  readonly partition: CheckedPartition;
  readonly message: QName;
  readonly id: string;
  readonly body: Activity;
}

/** Checks that every fault is caught in its partition, sent to the host, and thrown there under the same name. */
export function checkFaults(traffic: FieldTraffic, channels: UsesByOperation): Diagnostic[] {
  const all = [...traffic.uses.values()];
  const rethrows = all.flatMap((uses) => rethrowsIn(uses, traffic));
  const byId = groupBy(rethrows, ({ message, id }) => `${message} ${id}`);
  return [
    ...all.flatMap((uses) => {
      const inserted = insertedCatchesIn(uses, traffic);
      return [
        ...(uses.partition.entry.host === undefined ? [] : checkCaught(uses, inserted, traffic, channels)),
        ...checkCatchAll(uses, inserted, traffic),
        ...inserted.flatMap((each) => checkThrown(each, byId)),
      ];
    }),
    ...rethrows.flatMap((each) => checkSent(each, traffic)),
  ];
}

function insertedCatchesIn({ partition, packs }: FieldUses, traffic: FieldTraffic): InsertedCatch[] {
  return packs
    .filter(
      ({ field, constant, envelope }) => field === FAULT_FIELD && constant !== NO_FAULT && traffic.sent.has(envelope),
    )
    .flatMap((pack) => {
      for (const { child, parent: scope, role } of partition.around(pack.activity))
        if (role === 'faultHandler' && scope.kind === 'scope')
          return { pack, scope, handler: scope.catches.find(({ activity }) => activity === child) };
      return [];
    });
}

const rethrowsIn = ({ partition, tests }: FieldUses, traffic: FieldTraffic): Rethrow[] =>
  [...tests]
    .filter(([, { field, envelope }]) => field === FAULT_FIELD && !traffic.sent.has(envelope))
    .map(([body, { envelope, value }]) => ({ partition, message: envelope.type.name, id: value, body }));

function checkCaught(
  uses: FieldUses,
  inserted: InsertedCatch[],
  traffic: FieldTraffic,
  channels: UsesByOperation,
): Diagnostic[] {
  const { partition } = uses;
  const partitionName = partition.name;
  const byScope = groupBy(inserted, ({ scope }) => scope);
  const checkRaised = (raised: RaisableFault): Diagnostic[] => {
    const { activity, name, type } = raised;
    const scope = destinationOf(uses, raised, (each) => byScope.has(each));
    if (scope === 'handled') return [];
    if (scope === 'lost')
      return [
        diagnostic(
          'fault-without-path',
          { partition: partitionName, activity: activity.name ?? activity.kind },
          activity.span,
        ),
      ];
    // Only messages and elements can be caught as data.
    const data = type?.kind === 'type' ? undefined : type?.name;
    const takes = ({ handler }: InsertedCatch) =>
      handler && handler.faultName === name && typeCaught(partition, scope, handler)?.name === data;
    if (!name || byScope.get(scope)!.some(takes)) return [];
    return [
      diagnostic(
        'fault-not-caught',
        { partition: partitionName, fault: name, data: data && localOf(data) },
        activity.span,
      ),
    ];
  };
  const checkRoute = (envelope: Variable): Diagnostic[] => {
    const exchange = traffic.sent.get(envelope)!;
    // The answer to a Compensation goes to whoever compensates, which need not be the host.
    if (partition.isInCompensationHandler(exchange.node as Activity)) return [];
    const [peer] = channels.get(operationKey(exchange))?.[exchange.kind === 'reply' ? 'invoke' : 'receive'] ?? [];
    if (!peer || peer.partition.name === partition.entry.host) return [];
    return [
      diagnostic(
        'fault-misses-host',
        { partition: partitionName, receiver: peer.partition.name, host: partition.entry.host! },
        exchange.node.span,
      ),
    ];
  };
  const reports = new Set(inserted.map(({ pack }) => pack.envelope));
  return [
    ...(reports.size === 0
      ? [diagnostic('fault-never-sent', { partition: partitionName }, partition.project.process.scope.span)]
      : []),
    ...(reports.size === 0 ? [] : raisedIn(uses).flatMap(checkRaised)),
    ...[...reports].flatMap(checkRoute),
  ];
}

/** Any activity can raise a fault that has no catch of its own. */
function checkCatchAll(
  { partition, packs }: FieldUses,
  inserted: InsertedCatch[],
  traffic: FieldTraffic,
): Diagnostic[] {
  const covered = new Set<object>(
    inserted.flatMap(({ handler, scope, pack }) => (handler ? [] : [scope, pack.envelope])),
  );
  const caught = new Set(inserted.map(({ pack }) => pack.envelope));
  return [
    ...new Set(inserted.map(({ scope }) => scope).filter((scope) => !covered.has(scope))),
    ...packs.filter(
      ({ field, envelope }) => field === FAULT_FIELD && traffic.sent.has(envelope) && !caught.has(envelope),
    ),
  ].map(({ span }) => diagnostic('no-catch-all', { partition: partition.name }, span));
}

function checkThrown({ pack, scope, handler }: InsertedCatch, byId: ReadonlyMap<string, Rethrow[]>): Diagnostic[] {
  if (!handler) return [];
  const { partition: sender, envelope, constant, span } = pack;
  const type = typeCaught(sender, scope, handler)?.name;
  // A handler that records only the fault's name does not send its data.
  const isBare = handler.activity.kind === 'assign' && handler.activity.operations.length === 1;
  const throwsIt = ({ partition, body }: Rethrow) =>
    descendants(body).some(
      (each) =>
        each.kind === 'throw' &&
        [type, isBare ? undefined : type].includes(typeThrown(partition, each)?.name) &&
        (handler.faultName ? each.faultName === handler.faultName : namespaceOf(each.faultName) === PROTOCOL_NS),
    );
  if (byId.get(`${envelope.type.name} ${constant}`)?.every(throwsIt)) return [];
  const details = {
    partition: sender.name,
    fault: handler.faultName ?? `with data of type ${type}`,
    message: localOf(envelope.type.name),
  };
  return [diagnostic('fault-not-thrown', details, span)];
}

function checkSent({ partition, message, id, body }: Rethrow, traffic: FieldTraffic): Diagnostic[] {
  const details = { partition: partition.name, message: localOf(message) };
  const [step] = partition.around(body);
  const choice = step?.parent.kind === 'if' ? step.parent : undefined;
  const hasFallback = choice?.otherwise && descendants(choice.otherwise.activity).some(({ kind }) => kind === 'throw');
  const isSent = traffic.sendersOf(message).length === 0 || traffic.packsOf(message, FAULT_FIELD, id).length > 0;
  return [
    ...(isSent ? [] : [diagnostic('fault-never-named', { ...details, id }, body.span)]),
    ...(hasFallback ? [] : [diagnostic('no-fallback-throw', details, choice?.span)]),
  ];
}
