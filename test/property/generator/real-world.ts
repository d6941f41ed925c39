import { ENGINE_NS } from '../../../src/bpel/namespaces.js';
import { ORACLE_NS } from '../../../src/bpel/vendors.js';
import { mapChildren } from '../../../src/bpel/walk.js';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements } from '../../../src/xml/tree.js';
import type { Writer } from './activities.js';
import { copy } from './data.js';
import { pickFor } from './sketch.js';
import { HEADERS_NS, named, NS, PARTNERS } from './wsdl.js';

const TRACE_NS = 'http://www.sun.com/wsbpel/2.0/process/executable/SUNExtension/Trace';

/** The variables that these forms use. */
export const REAL_WORLD_VARIABLES = ['item', 'pair', 'total'];

/** The namespace of the faults that partners raise and no WSDL declares. */
export const UNDECLARED_NS = 'urn:undeclared';

const hasHeaders = (seed: number) => pickFor('headers', seed, [true, true, false]);

export const headerNamespaces = (seed: number) => (hasHeaders(seed) ? { h: HEADERS_NS } : {});

/** Gives activities the forms that real projects have: headers, partly set messages, vendor extensions, sloppy input. */
export function withRealWorldForms(writer: Writer, top, seed: number) {
  const forms = new RealWorldForms(writer, seed);
  const visit = (activity) => forms.of(mapChildren(activity, visit));
  return visit(top);
}

class RealWorldForms {
  /** A real process is written for one engine. */
  private readonly vendor: string;

  constructor(
    private readonly writer: Writer,
    private readonly seed: number,
  ) {
    this.vendor = pickFor('vendor', seed, ['openesb', 'openesb', 'oracle', 'oracle', 'ode', 'none']);
  }

  of(written) {
    const steps = { handlers: this.handlerForms, vendor: this.vendorForms, headers: this.headerForms };
    return Object.entries(steps).reduce((activity, [step, formsOf]) => {
      const forms = formsOf.call(this, activity).filter(Boolean);
      return forms.length > 0 ? pickFor(`${step} ${activity.name}`, this.seed, forms) : activity;
    }, written);
  }

  private headerForms(activity) {
    if (!hasHeaders(this.seed)) return [];
    const { data } = this.writer;
    if (activity.toParts?.length === 2)
      return [{ ...activity, toParts: [...activity.toParts, { part: 'token', variable: 'item' }] }];
    const token = (variable: string) => data.spec([variable, 'token']);
    const sent = activity.kind === 'reply' ? activity.variable : activity.inputVariable;
    if (['pair', 'request'].includes(sent)) {
      // A message cannot be sent with a part unset, so a process that may have got no header sets its own.
      const setting = {
        kind: 'assign',
        name: `before_${activity.name}`,
        operations: [copy(data.literal('token'), token(sent))],
      };
      const prepared = { kind: 'sequence', activities: [setting, activity] };
      return [prepared, prepared, activity];
    }
    if (activity.kind !== 'assign') return [];
    const also = (from, to) => ({ ...activity, operations: [...activity.operations, copy(from, to)] });
    const setsPair = activity.operations.some(({ from, to }) => from?.kind === 'literal' && to.variable === 'pair');
    const own = also(data.literal('token'), token('pair'));
    // Most runs should get past the first call that sends `pair`.
    if (setsPair) return [own, own, own, own, also(token('request'), token('pair')), activity];
    return [
      ...Array(5).fill(activity),
      own,
      also(token('request'), token('pair')),
      also(token('pair'), data.spec(['item'])),
      also(data.spec(['item']), token('request')),
    ];
  }

  private handlerForms(activity) {
    const { catchAll, catches = [] } = activity;
    const isPlainCall = activity.kind === 'invoke' && PARTNERS.slice(0, 3).includes(activity.partnerLink);
    if (!catchAll) return isPlainCall ? [activity, activity, { ...activity, portType: undefined }] : [];
    const asCatch = (changes) => ({
      ...activity,
      catchAll: undefined,
      catches: [...catches, { ...catchAll, ...changes }],
    });
    return [
      activity,
      activity,
      activity,
      // As a designer saves a catch that was never filled in.
      asCatch({}),
      asCatch({ faultName: `{${ENGINE_NS}}partnerUnreachable` }),
      asCatch({ faultName: `{${UNDECLARED_NS}}quota` }),
      this.writer.dialect === '2.0' &&
        asCatch({ faultVariable: 'cause', faultType: { kind: 'element', name: named('trouble') } }),
    ].filter((form) => form && new Set(form.catches.map(signatureOf)).size === form.catches.length);
  }

  private vendorForms(activity) {
    const forms = { openesb: this.traces, oracle: this.oracleForms, ode: this.optionalCopies }[this.vendor];
    const own = forms?.call(this, activity).filter(Boolean) ?? [];
    return [...own, ...own.map(() => activity)];
  }

  private traces(activity) {
    if (this.writer.dialect !== '2.0' || !activity.name) return [];
    const log = (location: string, variable?: string, part = '') =>
      variable && `<sxt:log level="info" location="${location}"><from variable="${variable}"${part}/></sxt:log>`;
    const traced = (...logs) =>
      logs.every(Boolean) && extended(activity, { elements: this.xml(`<sxt:trace>${logs.join('')}</sxt:trace>`) });
    const { kind, inputVariable, outputVariable, variable, operations } = activity;
    const written = operations?.[0].to?.variable;
    return [
      traced(log('onStart', inputVariable)),
      traced(log('onComplete', outputVariable)),
      traced(log('onStart', inputVariable), log('onComplete', outputVariable)),
      traced(log('onComplete', variable ?? written)),
      ['invoke', 'scope'].includes(kind) && traced(log('onStart', 'pair', ' part="item"'), log('onComplete', 'item')),
    ];
  }

  private oracleForms(activity) {
    const attribute = (local: string, value: string) => ({
      attributes: [{ namespace: ORACLE_NS, prefix: 'bpelx', local, value }],
    });
    const child = (text: string) => ({ elements: this.xml(text) });
    if (activity.kind === 'invoke')
      return [
        attribute('inputHeaderVariable', 'item'),
        child('<bpelx:inputProperty name="tracking" variable="total"/>'),
        activity.outputVariable && attribute('outputHeaderVariable', 'item'),
        activity.outputVariable && child('<bpelx:outputProperty name="status" variable="total"/>'),
      ].map((each) => each && extended(activity, each));
    if (activity.kind === 'receive') return [extended(activity, attribute('headerVariable', 'item'))];
    if (activity.kind !== 'assign') return [];
    const textOf = (tag: string, variable: string) =>
      `<bpelx:${tag} variable="${variable}" part="item" query="${this.writer.dialect === '2.0' ? 't:text' : '/t:item/t:text'}"/>`;
    const note = textOf('from', 'request');
    return [
      `<bpelx:append>${note}<bpelx:to variable="item"/></bpelx:append>`,
      `<bpelx:append><bpelx:from variable="item"/><bpelx:to variable="pair" part="item"/></bpelx:append>`,
      `<bpelx:copyList>${note}${textOf('to', 'pair')}</bpelx:copyList>`,
      `<bpelx:insertAfter>${note}${textOf('to', 'pair')}</bpelx:insertAfter>`,
      `<bpelx:remove>${textOf('target', 'pair')}</bpelx:remove>`,
    ].map((text) => {
      const operation = { kind: 'extensionOperation', element: this.xml(text)[0], wrapped: false };
      return { ...activity, operations: [...activity.operations, operation] };
    });
  }

  private optionalCopies(activity) {
    if (activity.kind !== 'assign' || this.writer.dialect !== '2.0') return [];
    const [last, ...earlier] = activity.operations.toReversed();
    const attribute = (local: string) => extended(last, { attributes: [{ namespace: '', local, value: 'yes' }] });
    return [
      { ...last, ignoreMissingFromData: true },
      attribute('ignoreUninitializedFromVariable'),
      attribute('insertMissingToData'),
    ].map((changed) => ({ ...activity, operations: [...earlier.toReversed(), changed] }));
  }

  private xml(text: string) {
    const bpel = 'http://docs.oasis-open.org/wsbpel/2.0/process/executable';
    const declarations = `xmlns="${bpel}" xmlns:t="${NS}" xmlns:sxt="${TRACE_NS}" xmlns:bpelx="${ORACLE_NS}"`;
    return childElements(parseXml(`<all ${declarations}>${text}</all>`, '').value!);
  }
}

const signatureOf = ({ faultName, faultType, faultVariable }) =>
  `${faultName} ${faultType?.name ?? Boolean(faultVariable)}`;

const extended = (node, extensions) => ({
  ...node,
  extensions: { attributes: [], elements: [], namespaces: {}, ...extensions },
});
