import { element, isElement, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { Copy, From } from '../ast.js';
import { copy } from '../builders.js';
import { specsOf } from '../expressions.js';
import { ADDRESSING_2003_NS, SERVICE_REF_NS } from '../namespaces.js';
import type { UpgradeContext } from './context.js';
import type { TemporaryFactory } from './copies.js';
import { queryRootOf } from './queries.js';
import { expressionSpec, variableSpec } from './builders.js';

const literal = (root: XmlElement): From => ({ kind: 'literal', content: [root] });
const serviceRef = (content: readonly XmlNode[]) => element(SERVICE_REF_NS, 'service-ref', {}, content);
const addressing = (local: string, ...children: XmlNode[]) => element(ADDRESSING_2003_NS, local, {}, children);
const holding = (child: XmlElement) => literal(element('', 'endpoint', {}, [child]));

/** A partner link gives and takes a bare WS-Addressing reference before 2.0, and one in a `service-ref` since. */
export function withEndpointForms(
  upgraded: Copy,
  original: Copy,
  context: UpgradeContext,
  temporary: TemporaryFactory,
): Copy[] {
  const { from, to } = upgraded;
  if ((from.kind === 'partnerLink') === (to.kind === 'partnerLink')) return [upgraded];
  const steps = (...copies: Copy[]) => copies.map((each) => ({ ...each, span: upgraded.span }));

  if (from.kind === 'partnerLink') {
    const wrapped = temporary('serviceRef', 'anyType');
    const fetch = copy(from, variableSpec(wrapped));
    if (from.endpointReference !== 'myRole' && isAssigned(from.partnerLink, context))
      return steps(fetch, { ...upgraded, from: expressionSpec(`$${wrapped}//*[local-name() = 'EndpointReference']`) });
    const bare = temporary('endpoint', 'anyType');
    return steps(
      fetch,
      copy(holding(addressing('EndpointReference', addressing('Address'))), variableSpec(bare)),
      copy(expressionSpec(`string($${wrapped}//*[local-name() = 'Address'])`), expressionSpec(`$${bare}/*/*`)),
      { ...upgraded, from: expressionSpec(`$${bare}/*`) },
    );
  }
  if (from.kind === 'literal') {
    const root = from.content.find(isElement);
    return root && root.local !== 'service-ref'
      ? [{ ...upgraded, from: { ...from, content: [serviceRef([root])] } }]
      : [upgraded];
  }
  if (!holdsReference(original.from, context)) return [upgraded];
  const wrapped = temporary('serviceRef', 'anyType');
  return steps(
    copy(holding(serviceRef([addressing('EndpointReference')])), variableSpec(wrapped)),
    copy(from, expressionSpec(`$${wrapped}/*/*`)),
    { ...upgraded, from: expressionSpec(`$${wrapped}/*`) },
  );
}

const isAssigned = (partnerLink: string, { upgrade }: UpgradeContext): boolean =>
  upgrade.analysis.places.some(({ activity }) =>
    specsOf(activity).some(
      (spec) => spec.kind === 'partnerLink' && spec.partnerLink === partnerLink && !spec.endpointReference,
    ),
  );

/**
 * Whether the source holds an endpoint reference. Anything else may be a bare address, which engines accept as it is.
 */
function holdsReference(from: From, { upgrade, environment }: UpgradeContext): boolean {
  if (from.kind !== 'variable') return false;
  if (from.query) return /EndpointReference\s*$/i.test(from.query.text);
  const { variable, part } = from;
  const { root, isSimple } = queryRootOf(
    upgrade.project.definitions,
    environment.variable(variable)?.type,
    variable,
    part,
  );
  return !isSimple && !root?.endsWith('}service-ref');
}
