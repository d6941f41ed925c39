import { standardFault } from '../../../src/bpel/namespaces.js';
import { childrenOf, hasInlineHandlers, mapChildren, scopeAround } from '../../../src/bpel/walk.js';
import type { Writer } from './activities.js';
import { copy } from './data.js';
import { pickFor } from './sketch.js';
import { named } from './wsdl.js';

/** The variables that the rare forms use. */
export const RARE_VARIABLES = ['item', 'total'];

/** Gives some activities a form that few processes have, and that the compiler must treat apart. */
export function withRareForms(writer: Writer, top, seed: number) {
  const visit = (written) => {
    const activity = mapChildren(written, visit);
    const forms = formsOf(writer, activity).filter(Boolean);
    return pickFor(activity.name, seed, [activity, activity, ...forms]);
  };
  return mapChildren(top, visit);
}

export const rareSettings = ({ data, links }: Writer, seed: number) =>
  pickFor('settings', seed, [
    {},
    { requestId: data.read(['request', 'count']), namespaces: data.expression('').namespaces },
    { sideEffectFree: Object.fromEntries([...links].map((link) => [link, ['ask', 'get']])) },
    { costs: { sizes: { item: '1MB', 'request.item': '1MB' } } },
  ]);

function formsOf(writer: Writer, activity) {
  const { data, dialect } = writer;
  const isNew = dialect === '2.0';
  const changed = (changes) => ({ ...activity, ...changes });
  switch (activity.kind) {
    case 'invoke':
      return callForms(writer, activity);
    case 'assign': {
      const [first, ...rest] = activity.operations;
      const also = (from, to) => changed({ operations: [...activity.operations, copy(from, to)] });
      const id = { kind: 'property', variable: 'request', property: named('id') };
      const address = { kind: 'partnerLink', partnerLink: 'client', endpointReference: 'myRole' };
      return [
        isNew && changed({ validate: true }),
        isNew && changed({ operations: [{ ...first, ignoreMissingFromData: true }, ...rest] }),
        pickFor(activity.name, activity.operations.length, [
          also(id, data.spec(['total'])),
          also(data.spec(['total']), id),
          also(address, data.spec(['item'])),
          also(data.computed(`t:lookUp(${data.read(['total'])})`), data.spec(['total'])),
        ]),
      ];
    }
    case 'throw':
      return [changed({ faultName: standardFault(dialect, 'selectionFailure'), faultVariable: undefined })];
    case 'wait':
      return [changed({ for: undefined, until: data.expression(data.read(['item'], 'text')) })];
    case 'receive':
      return [isNew && activity.variable === 'single' && changed({ variable: undefined, fromParts: ITEM })];
    case 'reply':
      return [isNew && activity.variable === 'pair' && changed({ variable: undefined, toParts: PAIR })];
    case 'forEach':
      return [changed({ start: data.expression(data.read(['total'])) })];
    case 'scope':
      return (activity.catchAll ? plainChildrenOf(activity) : []).slice(0, 1).map(({ name: target }) => {
        const steps = [{ kind: 'compensate', name: writer.nameOf('compensate'), target }, activity.catchAll.activity];
        return changed({ catchAll: { activity: writer.sequence(steps) } });
      });
    default:
      return [];
  }
}

const ITEM = [{ part: 'item', variable: 'item' }];
const PAIR = [...ITEM, { part: 'count', variable: 'total' }];

function callForms(writer: Writer, call) {
  const { partnerLink, operation, outputVariable, fromParts, correlations } = call;
  if (correlations.length > 0 || ['agent', 'courier'].includes(partnerLink)) return [];
  const isNew = writer.dialect === '2.0';
  const isTwoWay = Boolean(outputVariable ?? fromParts);
  const pattern = isTwoWay ? pickFor(call.name, 0, ['request', 'response', 'request-response']) : undefined;
  const link = { name: partnerLink, partnerLinkType: named(partnerLink), partnerRole: 'partner' };
  const isPlain = !hasInlineHandlers(call) && !call.sources && !call.targets;
  return [
    { ...call, correlations: [{ set: 'order', initiate: 'no', pattern: isNew ? pattern : (pattern ?? 'request') }] },
    isNew && operation === 'ask' && { ...call, outputVariable: undefined, fromParts: PAIR.slice(1) },
    isNew && operation === 'tell' && { ...call, inputVariable: undefined, toParts: PAIR },
    isNew && outputVariable === 'single' && { ...call, inputVariable: 'item', outputVariable: 'item' },
    isNew && isPlain && scopeAround(call, { name: writer.nameOf('scope'), partnerLinks: [link] }),
  ];
}

/** The calls and scopes directly inside a scope that have no handlers. */
const plainChildrenOf = (activity) =>
  childrenOf(activity)
    .filter(({ role }) => role === 'body')
    .flatMap(({ activity: child }) =>
      ['invoke', 'scope'].includes(child.kind) ? (hasInlineHandlers(child) ? [] : child) : plainChildrenOf(child),
    );
