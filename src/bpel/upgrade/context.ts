import { type Code, type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { isNCName } from '../../xml/names.js';
import type { Activity, Variable } from '../ast.js';
import type { Project } from '../definitions.js';
import type { LexicalEnvironment } from '../resolve.js';
import { RequestReplyPairs } from './requests.js';
import { UPGRADE_REVISION } from './revision.js';
import { UpgradeAnalysis } from './analysis.js';

/** The state of one upgrade. */
export class UpgradeState {
  readonly analysis: UpgradeAnalysis;
  readonly requests: RequestReplyPairs;
  readonly diagnostics: Diagnostic[] = [];
  /** False for the draft, which differs from 2.0 in its spelling alone. */
  readonly isVersion11: boolean;
  /** The namespaces of vendor extensions, which 2.0 requires the process to declare. */
  readonly extensionNamespaces = new Set<string>();
  /** Variables that the upgrade adds to the process. */
  readonly variables: Variable[] = [];
  /** How many activities have been written. */
  written = 0;
  private readonly taken: Map<string, number>;
  private readonly legalNames = new Map<string, string>();

  constructor(
    readonly project: Project,
    revision = UPGRADE_REVISION,
  ) {
    this.analysis = new UpgradeAnalysis(project, revision);
    this.isVersion11 = project.process.dialect === '1.1';
    const variables = this.analysis.variables().map(({ name }) => name);
    const names = [...variables, ...this.analysis.places.flatMap(({ activity }) => activity.name ?? [])];
    this.taken = new Map(names.map((name) => [name, 2]));
    // In 2.0 a dot separates a variable from its part.
    for (const name of new Set(variables))
      if (name.includes('.') || !isNCName(name)) this.legalNames.set(name, this.fresh(name));
    this.requests = new RequestReplyPairs(this);
  }

  /** A name based on `preferredName` that no variable or activity has. */
  fresh(preferredName: string): string {
    const plain = preferredName.replace(/[^\p{L}\p{Nd}_-]/gu, '_');
    const stem = isNCName(plain) ? plain : `_${plain.replace(/\W/g, '_')}`;
    let [name, number] = [stem, this.taken.get(stem) ?? 2];
    while (this.taken.has(name)) name = `${stem}${number++}`;
    this.taken.set(name, 2).set(stem, number);
    return name;
  }

  legalName = (name: string): string => this.legalNames.get(name) ?? name;

  report<C extends Code>(...finding: Parameters<typeof diagnostic<C>>): void {
    this.diagnostics.push(diagnostic(...finding));
  }
}

/** A position in the original process, with the mapping from its variable names to the upgraded ones. */
export class UpgradeContext {
  constructor(
    readonly upgrade: UpgradeState,
    readonly environment: LexicalEnvironment,
    /** Inside a compensation handler, the frozen copies that stand in for variables. */
    private readonly snapshotNames: ReadonlyMap<Variable, string> = new Map(),
  ) {}

  at(activity: Activity): UpgradeContext {
    return new UpgradeContext(this.upgrade, this.upgrade.analysis.names.at(activity), this.snapshotNames);
  }

  inside(activity: Activity): UpgradeContext {
    const { names } = this.upgrade.analysis;
    return activity.kind === 'scope'
      ? new UpgradeContext(this.upgrade, names.inside(activity), this.snapshotNames)
      : this;
  }

  with(snapshotNames: ReadonlyMap<Variable, string>): UpgradeContext {
    return new UpgradeContext(this.upgrade, this.environment, new Map([...this.snapshotNames, ...snapshotNames]));
  }

  nameOf<N extends string | undefined>(written: N): N {
    const variable = written === undefined ? undefined : this.environment.variable(written);
    return (variable ? (this.snapshotNames.get(variable) ?? this.upgrade.legalName(variable.name)) : written) as N;
  }
}
