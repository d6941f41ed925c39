import type { Random } from 'fast-check';
import { isActivity, type Outline, type Sketch } from './sketch.js';
import { weightOf } from './weight.js';
import { PARTNERS, VARIABLES } from './wsdl.js';

/**
 * One exit or race makes the compiler cautious everywhere, so a process has only a few of these, and many have none.
 */
export const FEATURES = [
  ...['flow', 'link', 'while', 'repeatUntil', 'forEach', 'parallelForEach', 'pick', 'wait', 'onEvent', 'onAlarm'],
  ...['isolated', 'termination', 'exit', 'exitOnStandardFault', 'callback', 'conversation', 'endpoint', 'unset'],
];
const NEED_A_FLOW = ['link', 'isolated', 'termination'];
const ONLY_2_0 = ['repeatUntil', 'forEach', 'parallelForEach', 'termination', 'exitOnStandardFault'];
/** Some constructs need more weight than others to hold anything of interest. */
const ROOM = { flow: 1.6, while: 1.6, repeatUntil: 1.6, forEach: 1.6, onAlarm: 2, onEvent: 3, parallelForEach: 3 };

export interface Shape {
  /** The most basic activities in the main line. Handlers add a few more. */
  readonly size?: number;
  /** The greatest `weightOf` of a plain process. Loops and concurrency get more, and one process in eight twice that. */
  readonly weight?: number;
  readonly dialects?: readonly Outline['dialect'][];
  /** Which of `FEATURES` may appear. */
  readonly features?: readonly string[];
  /** Whether activities and settings take the forms of `rare.ts` too. */
  readonly rare?: boolean;
  /** Whether it takes the forms of `real-world.ts` too, and its flows link scopes that can be compensated. */
  readonly realWorld?: boolean;
  /** The least number of partner calls. `size` and `weight` then bound each of the stages that it runs in a row. */
  readonly calls?: number;
}

interface Place {
  /** The kind of the nearest handler around it. */
  readonly handler?: string;
  /** How many loops, event handlers and flows are around it. Each multiplies the runs to verify. */
  readonly load: number;
}

class Drawing {
  constructor(
    private readonly random: Random,
    private readonly features: ReadonlySet<string>,
  ) {}

  chance(percent: number) {
    return this.random.nextInt(0, 99) < percent;
  }

  private node(kind: string, children: Sketch[] = []): Sketch {
    return { kind, picks: Array.from({ length: 5 }, () => this.random.nextInt(0, 59)), children };
  }

  private weighted(weights: Record<string, number | false | undefined>): string {
    const entries = Object.entries(weights).filter((entry): entry is [string, number] => Boolean(entry[1]));
    let rest = this.random.nextInt(
      1,
      entries.reduce((sum, [, weight]) => sum + weight, 0),
    );
    return entries.find(([, weight]) => (rest -= weight) <= 0)![0];
  }

  /** Activities with `size` basic ones among them. */
  private several(size: number, place: Place, least = 1): Sketch[] {
    const all: Sketch[] = [];
    for (let left = size; left > 0;) {
      const share = this.random.nextInt(1, Math.max(1, left - Math.max(0, least - all.length - 1)));
      all.push(this.activity(share, place));
      left -= share;
    }
    return all;
  }

  private branches(size: number, place: Place, most: number): Sketch[] {
    const count = Math.min(size, this.chance(80) ? 2 : most);
    const shares = Array.from({ length: count }, () => 1);
    for (let left = size - count; left > 0; left--) shares[this.random.nextInt(0, count - 1)]++;
    return shares.map((share) => this.activity(share, place));
  }

  private activity(size: number, place: Place): Sketch {
    const has = (feature: string, weight: number) => this.features.has(feature) && weight;
    const mayGrow = (feature: string, weight: number) =>
      place.load < 2 && has(feature, place.load ? weight / 3 : weight);
    const kind = this.weighted({
      basic: size === 1 && 40,
      sequence: size > 1 && 8,
      scope: 9,
      if: 4,
      flow: size > 1 && mayGrow('flow', 18),
      ...Object.fromEntries(['while', 'repeatUntil', 'forEach'].map((loop) => [loop, size < 4 && mayGrow(loop, 12)])),
      parallelForEach: size < 3 && place.load === 0 && has('parallelForEach', 15),
      pick: has('pick', 8),
      callback: has('callback', 12),
      conversation: has('conversation', 12),
    });
    const heavier = { ...place, load: place.load + 1 };
    switch (kind) {
      case 'basic':
        return this.basic(place);
      case 'scope':
        return this.scope(size, place);
      case 'sequence':
        return this.node(kind, this.several(size, place, 2));
      case 'callback':
      case 'conversation':
        return this.node(kind, this.several(size - 1, place));
      case 'if':
      case 'pick':
        return this.node(kind, this.branches(size, place, 3));
      case 'flow': {
        const links = this.features.has('link') ? this.random.nextInt(1, 3) : 0;
        return this.node(kind, [
          ...this.branches(size, heavier, 3),
          ...Array.from({ length: links }, () => this.node('link')),
        ]);
      }
      case 'forEach':
      case 'parallelForEach':
        return this.node(kind, [this.scope(size, { ...place, load: place.load + (kind === 'forEach' ? 1 : 2) })]);
      default:
        return this.node(kind, this.several(size, heavier));
    }
  }

  private basic(place: Place): Sketch {
    const has = (feature: string, weight: number) => this.features.has(feature) && weight;
    const kind = this.weighted({
      invoke: 24,
      assign: 9,
      throw: 2,
      compensate: place.handler && 10,
      rethrow: place.handler === 'catch' && 5,
      wait: has('wait', 6),
      exit: has('exit', 5),
      endpoint: has('endpoint', 8),
    });
    if (kind !== 'invoke') return this.node(kind);
    const percent = place.handler ? 4 : 30;
    return this.node(kind, [
      ...this.handler('compensation', percent, place),
      ...this.handler('catch', percent / 3, place),
      ...this.handler('catchAll', percent / 4, place),
    ]);
  }

  private handler(kind: string, percent: number, place: Place): Sketch[] {
    if (!this.chance(percent)) return [];
    if (kind === 'onEvent' || kind === 'onAlarm') return [this.node(kind, this.several(1, { load: place.load + 2 }))];
    const inside = { handler: kind === 'catchAll' ? 'catch' : kind, load: place.load + 1 };
    return [this.node(kind, this.several(this.chance(70) ? 1 : 2, inside))];
  }

  /** More activities for the main line. */
  stage(size: number): Sketch[] {
    return this.several(this.random.nextInt(1, size), { load: 0 });
  }

  /** With each `throw` and `exit` outside handlers under a condition, so that later stages are not dead code. */
  readonly guarded = (sketch: Sketch): Sketch =>
    ['throw', 'exit'].includes(sketch.kind)
      ? this.node('if', [sketch])
      : { ...sketch, children: sketch.children.map((child) => (isActivity(child) ? this.guarded(child) : child)) };

  /** A scope with handlers around activities that are there already. */
  enclosing(activities: Sketch[]): Sketch {
    const handlers = (kind: string, percent: number) => this.handler(kind, percent, { load: 0 });
    return this.node('scope', [
      ...activities,
      ...handlers('catch', 30),
      ...handlers('catchAll', 40),
      ...handlers('compensation', 30),
    ]);
  }

  /** Two scopes whose links fix the order of their compensation, and a call that may fail after them. */
  linkedPeers(): Sketch[] {
    const call = () => this.node('invoke');
    const peer = () => this.node('scope', [call(), this.node('compensation', [call()])]);
    return [this.node('flow', [peer(), peer(), this.node('link')]), call()];
  }

  scope(size: number, place: Place, isProcess = false): Sketch {
    const share = (percent: number) => (place.handler ? percent / 3 : percent);
    const ifHas = (feature: string, percent: number) => (this.features.has(feature) ? percent : 0);
    const flag = (kind: string, percent: number) => (this.chance(percent) ? [this.node(kind)] : []);
    const events = (kind: string) => this.handler(kind, place.load === 0 ? ifHas(kind, size > 3 ? 25 : 70) : 0, place);
    const listeners = [...events('onEvent'), ...events('onAlarm')].slice(0, 1);
    return this.node('scope', [
      ...this.several(
        size,
        { ...place, load: place.load + listeners.length * 2 },
        isProcess && this.chance(60) ? 2 : 1,
      ),
      ...listeners,
      ...this.handler('catch', share(30), place),
      ...this.handler('catchAll', share(30), place),
      ...(isProcess ? [] : this.handler('compensation', share(40), place)),
      ...(isProcess ? [] : this.handler('termination', place.load ? ifHas('termination', 80) : 0, place)),
      ...(isProcess ? [] : [...flag('local', 30), ...flag('isolated', ifHas('isolated', 80))]),
      ...flag('exitOnStandardFault', ifHas('exitOnStandardFault', 50)),
    ]);
  }
}

export const kindsIn = ({ kind, children }: Sketch): string[] => [kind, ...children.flatMap(kindsIn)];

function usesAll(process: Sketch, features: ReadonlySet<string>) {
  const kinds = kindsIn(process);
  return [...features].every((each) => each === 'unset' || kinds.includes(each));
}

/** Adds stages to the main line until it has enough calls. Stages in a row add to the work of `verify`, and do not multiply it. */
function lengthened(
  start: Sketch,
  drawing: Drawing,
  { size, limit, realWorld }: { size: number; limit: number; realWorld?: boolean },
  isLongEnough: (process: Sketch) => boolean,
): Sketch {
  let steps = start.children.filter(isActivity).map(drawing.guarded);
  const attachments = start.children.filter((child) => !isActivity(child));
  // The process's event handlers would run beside every stage, so they are kept to the first.
  const isListener = ({ kind }: Sketch) => kind === 'onEvent' || kind === 'onAlarm';
  if (attachments.some(isListener)) steps = [{ ...start, children: [...steps, ...attachments.filter(isListener)] }];
  const process = () => ({ ...start, children: [...steps, ...attachments.filter((each) => !isListener(each))] });
  while (!isLongEnough(process())) {
    const linksPeers = realWorld && drawing.chance(6);
    const stage = linksPeers ? drawing.linkedPeers() : drawing.stage(size).map(drawing.guarded);
    if (!linksPeers && weightOf({ ...start, children: stage }) > limit) continue;
    steps = drawing.chance(65) ? [...steps, ...stage] : [...stage, ...steps];
    if (drawing.chance(20)) steps = [drawing.enclosing(steps.slice(0, 2)), ...steps.slice(2)];
  }
  return process();
}

export function drawOutline(
  random: Random,
  { size = 6, weight = Infinity, dialects = ['2.0', '2.0', '1.1'], features = FEATURES, rare, realWorld, calls }: Shape,
  callsIn: (outline: Outline) => number,
): Outline {
  const oneOf = <T>(options: readonly T[]) => options[random.nextInt(0, options.length - 1)];
  const dialect = oneOf(dialects);
  const possible = features.filter((each) => dialect === '2.0' || !ONLY_2_0.includes(each));
  const chosen = new Set(
    Array.from({ length: possible.length && oneOf([0, 0, 1, 1, 1, 2, 2, 3]) }, () => oneOf(possible)),
  );
  if (NEED_A_FLOW.some((each) => chosen.has(each)) || (possible.includes('flow') && random.nextInt(0, 3) === 0))
    chosen.add('flow');
  const room = Math.max(1, ...[...chosen].map((each) => ROOM[each] ?? 1));
  const limit = weight * room * oneOf([1, 1, 1, 1, 1, 1, 1, 2]);
  const draw = () => new Drawing(random, chosen).scope(random.nextInt(Math.min(2, size), size), { load: 0 }, true);
  // Drawing again favours what is light, so the features that were chosen get a few tries to appear.
  let process = draw();
  for (let tries = 0; weightOf(process) > limit || (tries < 40 && !usesAll(process, chosen)); tries++) process = draw();
  const outline: Outline = {
    dialect,
    target: random.nextInt(0, dialect === '2.0' ? 4 : 9) === 0 ? 'ode' : 'standard',
    sites: PARTNERS.map(() => oneOf([0, 0, 0, 0, 0, 1, 1, 2, 3])),
    unset: Object.keys(VARIABLES).filter(() => random.nextInt(0, 99) < (chosen.has('unset') ? 50 : 4)),
    process,
    ...(rare && { rarity: random.nextInt(1, 1_000_000) }),
    ...(realWorld && { realism: random.nextInt(1, 1_000_000) }),
  };
  if (!calls) return outline;
  const isLongEnough = (longer: Sketch) => callsIn({ ...outline, process: longer }) >= calls;
  const bounds = { size, limit: weight, realWorld };
  return { ...outline, process: lengthened(process, new Drawing(random, chosen), bounds, isLongEnough) };
}
