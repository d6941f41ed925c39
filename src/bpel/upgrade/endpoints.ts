import { element, isElement, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { Copy, From } from '../ast.js';
import { copy } from '../builders.js';
import { specsOf } from '../expressions.js';
import { ADDRESSING_2003_NS, SERVICE_REF_NS } from '../namespaces.js';
import type { UpgradeContext } from './context.js';
import type { Scratch } from './copies.js';
import { queryRootOf } from './queries.js';
import { computed, whole } from './syntax.js';

const literal = (root: XmlElement): From => ({ kind: 'literal', content: [root] });
const serviceRef = (content: readonly XmlNode[]) => element(SERVICE_REF_NS, 'service-ref', {}, content);
const addressing = (local: string, ...children: XmlNode[]) => element(ADDRESSING_2003_NS, local, {}, children);
const holding = (child: XmlElement) => literal(element('', 'endpoint', {}, [child]));

/** A partner link gives and takes a bare WS-Addressing reference before 2.0, and one in a `service-ref` since. */
export function withEndpointForms(upgraded: Copy, original: Copy, site: UpgradeContext, scratch: Scratch): Copy[] {
  const { from, to } = upgraded;
  if ((from.kind === 'partnerLink') === (to.kind === 'partnerLink')) return [upgraded];
  const steps = (...copies: Copy[]) => copies.map((each) => ({ ...each, span: upgraded.span }));

  if (from.kind === 'partnerLink') {
    const wrapped = scratch('serviceRef', 'anyType');
    const fetch = copy(from, whole(wrapped));
    if (from.endpointReference !== 'myRole' && isAssigned(from.partnerLink, site))
      return steps(fetch, { ...upgraded, from: computed(`$${wrapped}//*[local-name() = 'EndpointReference']`) });
    const bare = scratch('endpoint', 'anyType');
    return steps(
      fetch,
      copy(holding(addressing('EndpointReference', addressing('Address'))), whole(bare)),
      copy(computed(`string($${wrapped}//*[local-name() = 'Address'])`), computed(`$${bare}/*/*`)),
      { ...upgraded, from: computed(`$${bare}/*`) },
    );
  }
  if (from.kind === 'literal') {
    const root = from.content.find(isElement);
    return root && root.local !== 'service-ref'
      ? [{ ...upgraded, from: { ...from, content: [serviceRef([root])] } }]
      : [upgraded];
  }
  if (!holdsReference(original.from, site)) return [upgraded];
  const wrapped = scratch('serviceRef', 'anyType');
  return steps(
    copy(holding(serviceRef([addressing('EndpointReference')])), whole(wrapped)),
    copy(from, computed(`$${wrapped}/*/*`)),
    { ...upgraded, from: computed(`$${wrapped}/*`) },
  );
}

const isAssigned = (partnerLink: string, { upgrade }: UpgradeContext): boolean =>
  upgrade.survey.places.some(({ activity }) =>
    specsOf(activity).some(
      (spec) => spec.kind === 'partnerLink' && spec.partnerLink === partnerLink && !spec.endpointReference,
    ),
  );

/** Anything else may be a bare address, which engines take as it is. */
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
