import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf } from '../../analysis/footprints.js';
import { commonAncestor, handlersAround, is, regionsAround, type Statement } from '../../analysis/statements.js';
import type { Invoke } from '../../bpel/ast.js';
import { aliasOf } from '../../bpel/lookup.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { policyPartnerLinkOf } from '../../bpel/recovery-marks.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import type { Faults } from '../faults.js';
import { policyScopeAround } from './policy-scopes.js';
import type { Resource, UseResource } from './ties.js';
import { addFixedVariables } from './variables.js';
import * as calls from '../calls.js';

/** XPath 2.0's functions, which engines also offer with no prefix, and Oracle's copies of them. */
const STANDARD = /^$|^http:\/\/www\.w3\.org\/\d+\/(\d+\/)?xpath-functions|\.functions\.Xpath20$/;

/** Functions that do the same in any instance on any engine of their vendor. */
const COMPUTATIONS = new Set(
  `countNodes getElement getNodes getNodeValue appendToList copyList setNodeValue addChildNode mergeChildNodes
  getContentAsString parseEscapedXML addQuotes format formatDate getCurrentDate getCurrentDateTime getCurrentTime
  processXSLT doXSLTransform doXSLTransformForDoc splitToElements dom-to-string insert-before insert-after
  insert-as-first-into insert-as-last-into delete rename current-date current-dateTime current-time`.split(/\s+/),
);

/** Whether a function beyond XPath 1.0 gives the same in another partition. */
const isPortableFunction = (name: QName): boolean =>
  (STANDARD.test(namespaceOf(name)) && !/^(doc|collection|pid|get[A-Z].*)$/.test(localOf(name))) ||
  namespaceOf(name) === XSD_NS ||
  COMPUTATIONS.has(localOf(name));

/** Whether the request surely has its id when the statement begins. */
export const hasRequestId = ({ cfg, reaching, instanceStart }: Analysis, statement: Statement): boolean =>
  !reaching.mayBeUnsetBefore(cfg.extentOf(statement).entry, instanceStart.slot);

/** A handler that may run many times, or after its scope was cut short, has no key of its own for a hand-off. */
const canHandOff = ({ role, loop }: Statement): boolean =>
  role === 'faultHandler' || (role === 'compensationHandler' && !loop);

/** A relay reads the values of a call's correlation sets from its message variables. */
const canRelayCorrelations = ({ definitions }: Analysis, call: Statement<Invoke>): boolean =>
  (['request', 'response'] as const).every((side) => {
    const name = call.activity[side === 'request' ? 'inputVariable' : 'outputVariable'];
    const variable = call.environment.variable(name ?? '');
    return calls
      .correlatedProperties(call, side)
      .every((property) => variable?.type.kind === 'message' && aliasOf(definitions, property, variable.type));
  });

const NO_RELAY = { barsRelay: true };
const NO_ALIAS = { ...NO_RELAY, detail: 'and a relay would need a whole message variable and a property alias for it' };
const NO_TYPE = { ...NO_RELAY, detail: 'since a definition is missing or an element may be substituted' };
const NO_OPERATION = { ...NO_RELAY, detail: 'since the WSDL definition of the operation or of a message is missing' };

/**
 * By position: the part of each statement's footprint that cannot move. It comes after the reads and writes, since it
 * needs the data flow and the faults. The first resource in a list is the one that `build` names.
 */
export function findResources(analysis: Analysis, faults: Faults, released: ReadonlySet<Statement>): Resource[][] {
  const { root, statements, footprintOf } = analysis;
  const sessions = calls.findSessions(analysis);
  const [assigned, homes] = [calls.assignedLinks(analysis), calls.linkOwners(analysis)];
  const resources = statements.map((): Resource[] => []);
  const use: UseResource = ({ id }, kind, name, home, more) => resources[id]!.push({ kind, name, home, ...more });

  function addOwn(user: Statement): void {
    const { activity, environment, parent, handler, eventHandler } = user;
    const { endpoints, unknown, functions } = footprintOf(user);
    const scope = activity.kind === 'scope' ? activity : undefined;
    for (const each of handlersAround(user).filter((each) => !released.has(each) || !canHandOff(each)))
      use(user, 'handler', each.role, each.parent, { barsRelay: !released.has(each) });
    if (is(user, 'compensate') || is(user, 'rethrow')) use(user, 'handler', handler?.role ?? '', handler?.parent);
    if (eventHandler) use(user, 'handler', eventHandler.role, eventHandler.parent);
    if (!hasRequestId(analysis, user)) use(user, 'instance', 'run before the request has its id', root);
    for (const { link } of [...(activity.targets ?? []), ...(activity.sources ?? [])])
      use(user, 'link', link, homes.get(environment.link(link)) ?? root);
    if (inboundOf(activity).length > 0 || is(user, 'reply') || scope?.partnerLinks.some(({ myRole }) => myRole))
      use(user, 'instance', "take or send messages at the process's own address", root);
    for (const link of endpoints) use(user, 'endpoint', link.name, homes.get(link));
    if (scope?.isolated) use(user, 'lock', '', regionsAround(user).at(-1));
    // Elsewhere a standard fault travels to the root as any other does, and the exit happens there.
    const exitsHere = user.exitOnStandardFault && ((scope && user.children.length > 1) || !parent?.exitOnStandardFault);
    if (is(user, 'exit') || exitsHere) use(user, 'instance', 'exit', root);
    if (is(user, 'invoke')) addCall(user);
    if (unknown) use(user, 'instance', 'run an extension that may read or write any variable in scope', root, NO_RELAY);
    for (const name of functions.filter((each) => !isPortableFunction(each)))
      use(user, 'instance', `call the vendor's function ${localOf(name)}, which may depend on it`, root, NO_RELAY);
    if (is(user, 'throw') && !faults.declaredBy(user).every((each) => faults.canCross(each)))
      use(user, 'message', 'the data of its fault', root, NO_TYPE);
    // A policy's scope stays whole, so that a retry sends nothing between sites. An alternate has a site of its own.
    const policy = policyScopeAround(user);
    const link = policyPartnerLinkOf(policy?.activity);
    if (
      link !== undefined &&
      (is(user, 'invoke') ? user.activity.partnerLink === link : policyPartnerLinkOf(scope) === undefined)
    )
      use(user, 'policy', link, policy);
  }

  function addCall(call: Statement<Invoke>): void {
    const { partnerLink: name, correlations } = call.activity;
    const [link, operation] = [calls.partnerLinkOf(call), calls.operationCalled(analysis, call)];
    const session = sessions.get(link ?? name);
    if (!operation) use(call, 'message', `the data of ${call.activity.operation}`, root, NO_OPERATION);
    else if (session === 'callback') use(call, 'session', name, root);
    else if (session && !assigned.has(link)) use(call, 'instance', "reach the client's address", root, NO_RELAY);
    if (link && assigned.has(link)) use(call, 'endpoint', name, homes.get(link));
    for (const { set } of correlations) {
      const home = homes.get(call.environment.correlationSet(set)) ?? root;
      use(call, 'correlationSet', set, home, canRelayCorrelations(analysis, call) ? {} : NO_ALIAS);
    }
    // A fault whose data no message can carry must be raised in the partition that handles it.
    for (const { type } of faults.declaredBy(call))
      if (type && !faults.canCross({ type }))
        use(call, 'message', `its fault message ${localOf(type.name)}`, root, NO_TYPE);
    for (const source of faults.catchersOf(call))
      if (!faults.caughtBy(source).every((each) => faults.canCross(each)))
        use(call, 'message', 'the data of a catch', commonAncestor(source, call), { ...NO_TYPE, source });
  }

  statements.forEach(addOwn);
  addFixedVariables(analysis, faults, use);
  return resources;
}
