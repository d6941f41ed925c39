import { required } from '../diagnostics/invariant.js';
import { qname } from '../xml/qname.js';
import type {
  Activity,
  Catch,
  CorrelationSet,
  DataType,
  ForEach,
  Named,
  OnEvent,
  PartnerLink,
  Process,
  Scope,
  Variable,
} from './ast.js';
import type { Definitions } from './definitions.js';
import { operationUsed, partsOf } from './lookup.js';
import { XSD_NS } from './namespaces.js';
import { childrenOf } from './walk.js';

/** The declarations in scope at one position. A declaration is always the same object, so it can be a map key. */
export interface LexicalEnvironment {
  variable(name: string): Variable | undefined;
  partnerLink(name: string): PartnerLink | undefined;
  correlationSet(name: string): CorrelationSet | undefined;
  messageExchange(name: string): Named | undefined;
  link(name: string): Named | undefined;
  /** Innermost first, without the hidden ones. */
  visibleVariables(): Variable[];
  /** The environment inside a scope of the same process. For any other scope, it returns this environment. */
  enter(scope: Scope): LexicalEnvironment;
}

export interface ResolvedNames {
  /** Where the activity's own names resolve: for a scope or a flow, outside it. */
  at(activity: Activity): LexicalEnvironment;
  /** With the scope's declarations, and those that its `forEach` or `onEvent` makes in it. Its handlers start here. */
  inside(scope: Scope): LexicalEnvironment;
  /** The variables that a typed catch, an `onEvent` or a `forEach` declares without a `variable` element. */
  declaredBy(holder: Catch | OnEvent | ForEach): readonly Variable[];
}

interface Declarations {
  variables: Variable;
  partnerLinks: PartnerLink;
  correlationSets: CorrelationSet;
  messageExchanges: Named;
  links: Named;
}
type Declared = { readonly [K in keyof Declarations]?: readonly Declarations[K][] };

class Layer implements LexicalEnvironment {
  private readonly tables = new Map<keyof Declarations, Map<string, Named>>();

  constructor(
    private readonly insides: ReadonlyMap<Scope, LexicalEnvironment>,
    private readonly outer?: Layer,
  ) {}

  with(declared: Declared): Layer {
    const layer = new Layer(this.insides, this);
    for (const kind of ['variables', 'partnerLinks', 'correlationSets', 'messageExchanges', 'links'] as const) {
      const table = new Map<string, Named>();
      for (const each of declared[kind] ?? []) if (!table.has(each.name)) table.set(each.name, each);
      if (table.size > 0) layer.tables.set(kind, table);
    }
    return layer.tables.size > 0 ? layer : this;
  }

  private find<K extends keyof Declarations>(kind: K, name: string): Declarations[K] | undefined {
    let found = this.tables.get(kind)?.get(name);
    for (let layer = this.outer; layer && !found; layer = layer.outer) found = layer.tables.get(kind)?.get(name);
    return found as Declarations[K] | undefined;
  }

  variable = (name: string) => this.find('variables', name);
  partnerLink = (name: string) => this.find('partnerLinks', name);
  correlationSet = (name: string) => this.find('correlationSets', name);
  messageExchange = (name: string) => this.find('messageExchanges', name);
  link = (name: string) => this.find('links', name);
  enter = (scope: Scope): LexicalEnvironment => this.insides.get(scope) ?? this;

  visibleVariables(): Variable[] {
    const visible = new Map(this.tables.get('variables'));
    for (let layer = this.outer; layer; layer = layer.outer)
      for (const [name, each] of layer.tables.get('variables') ?? []) if (!visible.has(name)) visible.set(name, each);
    return [...visible.values()] as Variable[];
  }
}

/** `definitions` gives the variables of an `onEvent`'s `fromParts` their types, which are otherwise xsd:anyType. */
export function resolveNames(process: Process, definitions?: Definitions): ResolvedNames {
  const environments = new Map<Activity, LexicalEnvironment>();
  const insides = new Map<Scope, Layer>();
  const implicit = new Map<Catch | OnEvent | ForEach, readonly Variable[]>();
  const pending: [Activity, Layer, (readonly Variable[])?][] = [[process.scope, new Layer(insides)]];

  for (let next; (next = pending.pop());) {
    const [activity, outside, given = []] = next;
    environments.set(activity, outside);
    let inside = activity.kind === 'flow' ? outside.with({ links: activity.links }) : outside;
    if (activity.kind === 'scope') {
      inside = outside.with({ ...activity, variables: [...activity.variables, ...given] });
      insides.set(activity, inside);
    }
    const declaring = new Map<Activity, (typeof pending)[number]>();
    const declare = (holder: Catch | OnEvent | ForEach, body: Activity, variables: Variable[], inBody: boolean) => {
      implicit.set(holder, variables);
      declaring.set(body, inBody ? [body, inside, variables] : [body, inside.with({ variables })]);
    };
    if (activity.kind === 'forEach') declare(activity, activity.scope, [counterOf(activity)], true);
    if (activity.kind === 'scope' || activity.kind === 'invoke')
      for (const each of activity.catches ?? []) declare(each, each.activity, faultVariablesOf(each), false);
    if (activity.kind === 'scope')
      for (const event of activity.onEvents) {
        const variables = eventVariablesOf(event, process, inside, definitions);
        declare(event, event.activity, variables, event.activity.kind === 'scope');
      }
    for (const { activity: child } of childrenOf(activity)) pending.push(declaring.get(child) ?? [child, inside]);
  }

  return {
    at: (activity) => required(environments.get(activity), `environment of a ${activity.kind}`),
    inside: (scope) => required(insides.get(scope), 'environment inside a scope'),
    declaredBy: (holder) => implicit.get(holder) ?? [],
  };
}

const builtIn = (local: string): DataType => ({ kind: 'type', name: qname(XSD_NS, local) });

const counterOf = ({ counterName, span }: ForEach): Variable => ({
  name: counterName,
  type: builtIn('unsignedInt'),
  span,
});

const faultVariablesOf = ({ faultVariable, faultType, span }: Catch): Variable[] =>
  faultVariable !== undefined && faultType ? [{ name: faultVariable, type: faultType, span }] : [];

function eventVariablesOf(event: OnEvent, process: Process, around: Layer, definitions?: Definitions): Variable[] {
  const { variable, variableType, fromParts = [], activity, span } = event;
  if (process.dialect !== '2.0' && !variableType && fromParts.length === 0) return [];
  const own = activity.kind === 'scope' ? around.with(activity) : around;
  const input = definitions && operationUsed(definitions, own.partnerLink(event.partnerLink), 'myRole', event)?.input;
  const message: DataType | undefined = input && { kind: 'message', name: input };
  const parts = definitions && message && partsOf(definitions, message);
  // With no type of its own, a name stands for the variable around the handler, if there is one.
  const declare = (
    name: string,
    stated: DataType | undefined,
    otherwise: DataType,
    at: Variable['span'],
  ): Variable[] =>
    !stated && around.variable(name) && around.variable(name) === own.variable(name)
      ? []
      : [{ name, type: stated ?? otherwise, span: at }];
  const anyType = builtIn('anyType');
  const partType = (part: string) => (definitions ? parts?.find(({ name }) => name === part)?.type : anyType);
  return [
    ...(variable === undefined ? [] : declare(variable, variableType, message ?? anyType, span)),
    ...fromParts.flatMap((each) => declare(each.variable, partType(each.part), anyType, each.span)),
  ];
}
