import fc from 'fast-check';
import { WSDL_NS } from '../../../src/bpel/namespaces.js';
import { printProcess } from '../../../src/bpel/print/process.js';
import { TOP, Writer } from './activities.js';
import { drawOutline, type Shape } from './draw.js';
import { RARE_VARIABLES, rareSettings, withRareForms } from './rare.js';
import { headerNamespaces, REAL_WORLD_VARIABLES, withRealWorldForms } from './real-world.js';
import { scopeOf } from './scopes.js';
import { simplerOutlines } from './shrink.js';
import { choose, type Outline } from './sketch.js';
import { LINK_TYPES, named, NS, PARTNERS, VARIABLES, wsdlFor } from './wsdl.js';

export { FEATURES } from './draw.js';
export type { Outline, Shape };

class Outlines extends fc.Arbitrary<Outline> {
  constructor(private readonly shape: Shape) {
    super();
  }

  generate(random: fc.Random) {
    return new fc.Value(drawOutline(random, this.shape, callsIn), undefined);
  }

  canShrinkWithoutContext(_: unknown): _ is Outline {
    return false;
  }

  shrink(outline: Outline) {
    return fc.stream(simplerOutlines(outline)).map((each) => new fc.Value(each, undefined));
  }
}

/** Outlines of valid processes. `filesOf` gives the files of one. */
export const outlines = (shape: Shape = {}): fc.Arbitrary<Outline> => new Outlines(shape);

export const PROCESS_FILE = 'generated.bpel';
export const SETTINGS_FILE = 'settings.json';
export const WSDL_FILE = 'generated.wsdl';
const SITES = [undefined, 'east', 'west', 'home'];

export const callsIn = (outline: Outline) => filesOf(outline)[PROCESS_FILE].split('<invoke ').length - 1;

/** The text of the process, its WSDL and its settings, by file name. */
export function filesOf({ dialect, sites, unset, rarity, realism, process: sketch }: Outline): Record<string, string> {
  const writer = new Writer(dialect);
  const { data } = writer;
  const scope = scopeOf(writer, sketch, { ...TOP, compensable: [] }, true);
  const reply = (variable: string, faultName?) => ({
    kind: 'reply',
    name: writer.nameOf('reply'),
    ...writer.message('client', 'start'),
    variable: data.use(variable),
    faultName,
  });
  const ending = choose(sketch, 0, ['last', 'last', 'last', 'last', 'last', 'first']);
  const answer = reply(choose(sketch, 1, ['request', 'pair', 'pair']));
  const rejects = ending === 'last' && choose(sketch, 2, [false, true, true]);
  const rejecting = (handler) =>
    handler && rejects
      ? { ...handler, activity: writer.sequence([handler.activity, reply('problem', named('rejected'))]) }
      : handler;
  const handlers = { catches: scope.catches.map(rejecting), catchAll: rejecting(scope.catchAll) };

  for (const name of ['request', ...(rarity ? RARE_VARIABLES : []), ...(realism ? REAL_WORLD_VARIABLES : [])])
    data.use(name);
  const declared = Object.keys(VARIABLES).filter((name) => data.used.has(name));
  const copies = declared.flatMap((name) => (unset.includes(name) ? [] : data.initialise(name)));
  writer.usesCorrelation ||= Boolean(rarity);
  const correlations = writer.usesCorrelation ? [{ set: 'order', initiate: 'yes' }] : [];
  const main = scope.activity.kind === 'sequence' ? scope.activity.activities : [scope.activity];
  const start = { ...writer.message('client', 'start', correlations), variable: 'request' };
  const steps = [
    ...(copies.length > 0 ? [writer.assign(...copies)] : []),
    ...(ending === 'first' ? [answer, ...main] : [...main, answer]),
  ];
  const opening = { name: 'start', createInstance: true };
  const activity =
    (sketch.picks[3] ?? 0) % 10 === 9
      ? { kind: 'pick', ...opening, onMessages: [{ ...start, activity: writer.sequence(steps) }], onAlarms: [] }
      : writer.sequence([{ kind: 'receive', ...opening, ...start }, ...steps]);
  const links = [...writer.links].sort();
  const process = {
    dialect,
    name: 'generated',
    targetNamespace: `${NS}:process`,
    namespaces: { t: NS, ...(realism && headerNamespaces(realism)) },
    imports: dialect === '2.0' ? [{ importType: WSDL_NS, namespace: NS, location: WSDL_FILE }] : [],
    extensionDeclarations: [],
    scope: {
      ...scope,
      name: undefined,
      ...handlers,
      activity,
      partnerLinks: links.map((name) => ({
        name,
        partnerLinkType: named(name),
        myRole: LINK_TYPES[name].process ? 'process' : undefined,
        partnerRole: name === 'client' ? undefined : 'partner',
      })),
      variables: [...declared.map((name) => ({ name, type: VARIABLES[name] })), ...writer.counters],
      correlationSets: writer.usesCorrelation ? [{ name: 'order', properties: [named('id')] }] : [],
    },
  };
  const placed = PARTNERS.flatMap((name, index) =>
    writer.links.has(name) && SITES[sites[index]] ? [[name, { site: SITES[sites[index]] }]] : [],
  );
  const rare = rarity ? withRareForms(writer, process.scope, rarity) : process.scope;
  const text = printProcess({ ...process, scope: realism ? withRealWorldForms(writer, rare, realism) : rare });
  const settings = {
    rootSite: 'home',
    partners: Object.fromEntries(placed),
    ...(rarity && rareSettings(writer, rarity)),
  };
  return {
    [PROCESS_FILE]: text,
    [WSDL_FILE]: wsdlFor(text),
    [SETTINGS_FILE]: `${JSON.stringify(settings, undefined, 2)}\n`,
  };
}
