import { type Code, type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { isNCName } from '../../xml/names.js';
import type { Activity, Variable } from '../ast.js';
import type { Project } from '../definitions.js';
import type { LexicalEnvironment } from '../resolve.js';
import { Requests } from './requests.js';
import { UPGRADE_REVISION } from './revision.js';
import { Survey } from './survey.js';

/** What one upgrade shares. */
export class Upgrade {
  readonly survey: Survey;
  readonly requests: Requests;
  readonly diagnostics: Diagnostic[] = [];
  /** False for the draft, which differs from 2.0 in its spelling alone. */
  readonly isVersion11: boolean;
  /** Of the vendors' steps, which 2.0 wants declared. */
  readonly extensionNamespaces = new Set<string>();
  /** For the process to declare. */
  readonly variables: Variable[] = [];
  /** How many activities have been written. */
  written = 0;
  private readonly taken: Map<string, number>;
  private readonly legalNames = new Map<string, string>();

  constructor(
    readonly project: Project,
    revision = UPGRADE_REVISION,
  ) {
    this.survey = new Survey(project, revision);
    this.isVersion11 = project.process.dialect === '1.1';
    const variables = this.survey.variables().map(({ name }) => name);
    const names = [...variables, ...this.survey.places.flatMap(({ activity }) => activity.name ?? [])];
    this.taken = new Map(names.map((name) => [name, 2]));
    // In 2.0 a dot separates a variable from its part.
    for (const name of new Set(variables))
      if (name.includes('.') || !isNCName(name)) this.legalNames.set(name, this.fresh(name));
    this.requests = new Requests(this);
  }

  /** A name like the wish that no variable or activity has. */
  fresh(wish: string): string {
    const plain = wish.replace(/[^\p{L}\p{Nd}_-]/gu, '_');
    const stem = isNCName(plain) ? plain : `_${plain.replace(/\W/g, '_')}`;
    let [name, number] = [stem, this.taken.get(stem) ?? 2];
    while (this.taken.has(name)) name = `${stem}${number++}`;
    this.taken.set(name, 2).set(stem, number);
    return name;
  }

  legal = (name: string): string => this.legalNames.get(name) ?? name;

  report<C extends Code>(...finding: Parameters<typeof diagnostic<C>>): void {
    this.diagnostics.push(diagnostic(...finding));
  }
}

/** One point of the original, and what its names become there. */
export class UpgradeContext {
  constructor(
    readonly upgrade: Upgrade,
    readonly environment: LexicalEnvironment,
    /** Inside a compensation handler, the frozen copies that stand in for variables. */
    private readonly standIns: ReadonlyMap<Variable, string> = new Map(),
  ) {}

  at(activity: Activity): UpgradeContext {
    return new UpgradeContext(this.upgrade, this.upgrade.survey.names.at(activity), this.standIns);
  }

  inside(activity: Activity): UpgradeContext {
    const { names } = this.upgrade.survey;
    return activity.kind === 'scope' ? new UpgradeContext(this.upgrade, names.inside(activity), this.standIns) : this;
  }

  with(standIns: ReadonlyMap<Variable, string>): UpgradeContext {
    return new UpgradeContext(this.upgrade, this.environment, new Map([...this.standIns, ...standIns]));
  }

  nameOf<N extends string | undefined>(written: N): N {
    const variable = written === undefined ? undefined : this.environment.variable(written);
    return (variable ? (this.standIns.get(variable) ?? this.upgrade.legal(variable.name)) : written) as N;
  }
}
