import { ODE_NS } from '../../bpel/namespaces.js';
import { ODE_DESCRIPTOR_FILE } from '../../config/topology-files.js';
import { ODE_FAILURE } from '../../recovery/policies/classify.js';
import type { Target } from '../target.js';
import { acknowledge, withReceipt } from './acknowledgements.js';
import { withDefaultPorts } from './default-ports.js';
import { odeDescriptor } from './descriptor.js';
import { passOnDroppedFaults } from './dropped-faults.js';
import { stateFailurePolicies } from './failures.js';
import { pollStrandedMessages } from './waits.js';

/** docs/ode.md gives the behaviour that each works around. */
const PASSES = [passOnDroppedFaults, acknowledge, pollStrandedMessages, stateFailurePolicies];

/** Apache ODE 1.3.8. */
export const ode: Target = {
  name: 'ode',
  // ODE runs only part of 1.1.
  dialect: '2.0',
  baseUrl: 'http://127.0.0.1:8080/ode/processes',
  requestId: { text: '$ode:pid', namespaces: { ode: ODE_NS } },
  engineFaults: [ODE_FAILURE],
  waitsInBranches: false,
  savesCauses: false,
  caveats: (recovery) => recovery?.odeDiagnostics ?? [],
  adaptProcess: (process, context) => PASSES.reduce((adapted, pass) => pass(adapted, context), process),
  adaptChannel: withReceipt,
  bindPorts: withDefaultPorts,
  descriptor: { file: ODE_DESCRIPTOR_FILE, write: odeDescriptor },
};
