import { ORACLE_NS } from '../../bpel/vendors.js';
import { qname } from '../../xml/qname.js';
import { attribute } from '../../xml/tree.js';
import type { Evaluator } from '../evaluator.js';
import { ENGINE_NS, RaisedFault } from '../faults.js';
import type { Copier } from './copy.js';
import { ORACLE_OPERATIONS, OracleAssign } from './oracle.js';
import { validateVariable } from './validation.js';
import type { XmlValue } from './value.js';

/** These activities only tell Oracle's engine to save the instance. */
const SAVE_POINTS = ['checkpoint', 'dehydrate'];

export function extensionRunner(copier: Copier): Evaluator<XmlValue>['extension'] {
  const oracle = new OracleAssign(copier);
  const { extensionDeclarations } = copier.shared.project.process;
  return ({ element, wrapped }, context) => {
    const { namespace, local } = element;
    if (namespace === ORACLE_NS) {
      if (ORACLE_OPERATIONS.includes(local)) return oracle.run(element, context);
      if (SAVE_POINTS.includes(local)) return;
      if (local === 'validate') {
        const variables = attribute(element, 'variables')?.match(/\S+/g) ?? [];
        return variables.forEach((variable) => validateVariable(copier.shared, variable, context));
      }
    }
    // The standard lets an engine pass over an extension only where the process says that it may.
    if (wrapped && extensionDeclarations.some((each) => each.namespace === namespace && !each.mustUnderstand)) return;
    throw new RaisedFault(
      qname(ENGINE_NS, 'unsupportedExtension'),
      `this engine cannot run ${qname(namespace, local)}`,
    );
  };
}
