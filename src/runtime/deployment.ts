import type { PartnerLink } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import { portFor } from '../bpel/lookup.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import { createMachine, prepare, type State, xmlEvaluator, type XmlValue } from '../machine/index.js';
import { planCallbacks, receivesUncorrelated } from './callbacks/plan.js';
import { withToken } from './callbacks/token.js';
import type { RunnableProcess } from './engine/message.js';
import { type PartnerBinding, partnersOf } from './partners.js';
import { type HostedService, servicesOf } from './services.js';

/** A process to host: one of the user's, or a partition. */
export interface DeploymentUnit {
  readonly name: string;
  readonly site: string;
  readonly project: Project;
  /** A hash of the files that it was read from. */
  readonly version?: string;
  /** For a partition: the prefix of the names of the partner links between sites. */
  readonly prefix?: string;
  /** For a partition: a hash of all the topology's partitions, which is the same at every site. */
  readonly build?: string;
}

export interface DeployedProcess extends DeploymentUnit, RunnableProcess {
  readonly version: string;
  readonly services: readonly HostedService[];
  readonly partners: ReadonlyMap<PartnerLink, PartnerBinding>;
  /** Gives the process instance that a state belongs to, where that differs from the state's own id. */
  readonly instanceIdOf?: (state: State<XmlValue>) => string;
  /** Where partners reach one of its services. None under `run`, which has no network. */
  readonly replyAddressOf?: DeploymentAddresses['of'];
}

export interface DeploymentAddresses {
  /** Addresses by partner link, which override the WSDL's. */
  readonly partners?: ReadonlyMap<string, string>;
  /** Gives the address of a hosted service. */
  readonly of?: (service: HostedService) => string | undefined;
  /** Whether an address that a process copies from its own role also names the instance. */
  readonly namesInstances?: boolean;
}

/** Prepares the units to run. An operation whose definition is missing is reported and left out. */
export async function deploy(
  units: readonly DeploymentUnit[],
  addresses: DeploymentAddresses,
  diagnostics: Diagnostic[],
): Promise<DeployedProcess[]> {
  const processes: DeployedProcess[] = [];
  for (const unit of units) {
    const { project } = unit;
    const services = servicesOf(unit, diagnostics);
    const program = prepare(project);
    const callbacks = planCallbacks(unit, program, services);
    const addressOf = (link: PartnerLink, role: 'myRole' | 'partnerRole', instance: string): string | undefined => {
      const own = role === 'myRole' ? services.find(({ partnerLinks }) => partnerLinks.includes(link)) : undefined;
      const given = own ? addresses.of?.(own) : role === 'partnerRole' ? addresses.partners?.get(link.name) : undefined;
      // With no correlation set, only the token can lead a message to this instance.
      if (addresses.namesInstances && own && given && receivesUncorrelated(callbacks, link.name))
        return withToken(given, { instance, partnerLink: link.name });
      return given ?? portFor(project, link, role)?.port.address;
    };
    const evaluator = await xmlEvaluator(project, { addressOf });
    const machine = createMachine(program, evaluator);
    const partners = partnersOf(unit, addresses.partners, diagnostics);
    processes.push({
      ...unit,
      version: unit.version ?? '',
      machine,
      evaluator,
      services,
      partners,
      callbacks,
      replyAddressOf: addresses.of,
    });
  }
  return processes;
}
