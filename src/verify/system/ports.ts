import type { PartnerLink } from '../../bpel/ast.js';
import { type PartnerRole, portFor } from '../../bpel/lookup.js';
import type { Program } from '../../machine/index.js';
import { lookUp } from '../../machine/program/symbol-table.js';
import type { Receiver } from '../../machine/program/program.js';
import { entryOf } from '../../util/collections.js';

const receiversOf = ({ receivers }: Program): Receiver[] => [...receivers.values()].flat();

/** Checks that a side calls partners, and takes their messages and the client's, at the original's addresses. */
export class Ports {
  private readonly changedAddresses = new Map<PartnerLink, string | null>();
  private readonly reachable = new Map<Receiver, boolean>();

  constructor(
    private readonly original: Program,
    /** The root partition's program is first. */
    private readonly programs: readonly Program[],
  ) {}

  /** The address that a partition calls, where that is not the one that the original calls. */
  changedAddress(partition: number, link: PartnerLink): string | undefined {
    return (
      entryOf(this.changedAddresses, link, () => this.movedAddress(partition, link, 'partnerRole') ?? null) ?? undefined
    );
  }

  /** A callback with no correlation comes to the instance that called. Any other message comes to the original's port. */
  reaches(partition: number, receiver: Receiver): boolean {
    return entryOf(this.reachable, receiver, () => {
      const { inbound, names } = receiver;
      const isCallback = this.isCallback(receiver);
      if (isCallback && this.isCalledElsewhere(partition, inbound.partnerLink)) return false;
      if (partition > 0) return isCallback;
      const link = lookUp(names, 'partnerLink', inbound.partnerLink)?.declaration;
      return !link || this.movedAddress(partition, link, 'myRole') === undefined;
    });
  }

  /** Where the original has no address, a build may supply one. */
  private movedAddress(partition: number, link: PartnerLink, role: PartnerRole): string | undefined {
    const [expected, actual = ''] = [this.original, this.programs[partition]!].map(
      ({ project }) => portFor(project, link, role)?.port.address,
    );
    return expected && actual !== expected ? actual : undefined;
  }

  private isCallback({ inbound: { partnerLink, correlations } }: Receiver): boolean {
    return (
      correlations.every(({ initiate }) => initiate === 'yes') &&
      !receiversOf(this.original).some((each) => each.createsInstance && each.inbound.partnerLink === partnerLink)
    );
  }

  /** Links of one name in several scopes cannot be told apart across partitions. */
  private isCalledElsewhere(partition: number, name: string): boolean {
    const declared = this.original.nodes.flatMap(({ activity }) =>
      activity.kind === 'scope' ? activity.partnerLinks.filter((link) => link.name === name) : [],
    );
    const calls = ({ nodes }: Program) =>
      nodes.some(({ activity }) => activity.kind === 'invoke' && activity.partnerLink === name);
    return declared.length < 2 && this.programs.some((program, index) => index !== partition && calls(program));
  }
}
