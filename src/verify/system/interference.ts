import type { Wait } from '../../machine/index.js';
import { remember } from '../table.js';
import type { Actor, Stage } from './actor.js';
import type { Instance } from './instances.js';
import type { Inbox, Letter } from './post.js';
import type { Flaw } from './snapshot.js';

interface Waiter {
  readonly instance: Instance;
  readonly wait: Wait;
}

/** One of each kind, by the keys that decide a match. */
interface InboxTraffic {
  readonly waiters: Map<string, Waiter>;
  readonly foreignLetters: Map<string, Letter>;
}

/**
 * Searches for two requests that mix. Requests share nothing but their messages, and a second one has the runs of the
 * first with another id. So each message that any run sends is given another request's id, with the same data, and is
 * offered to each wait that any run reaches. That covers every interleaving of any number of requests.
 */
export class Interference {
  private readonly traffic = new Map<Inbox, InboxTraffic>();
  private readonly known = new Set<Instance | Letter>();

  constructor(
    private readonly stage: Stage,
    private readonly actors: readonly Actor[],
  ) {}

  ofInstance(instance: Instance): Flaw | undefined {
    if (this.known.has(instance)) return undefined;
    this.known.add(instance);
    for (const wait of instance.waits) {
      const inbox = this.stage.post.inboxOf(instance.actor.node(wait.node).receivers[wait.index]!);
      if (!inbox) continue;
      const { waiters, foreignLetters } = this.trafficAt(inbox);
      const key = `${wait.node} ${wait.index} ${wait.correlations.map(({ values }) => JSON.stringify(values))}`;
      if (waiters.has(key)) continue;
      waiters.set(key, { instance, wait });
      const flaw = firstMix([{ instance, wait }], [...foreignLetters.values()]);
      if (flaw) return flaw;
    }
    return undefined;
  }

  ofLetter(letter: Letter): Flaw | undefined {
    if (this.known.has(letter)) return undefined;
    this.known.add(letter);
    const { waiters, foreignLetters } = this.trafficAt(letter.inbox);
    const key = this.actors[letter.inbox.partition]!.keysOf(letter).join();
    if (foreignLetters.has(key)) return undefined;
    const foreign = this.fromSecondRequest(letter);
    foreignLetters.set(key, foreign);
    return firstMix([...waiters.values()], [foreign]);
  }

  private fromSecondRequest({ inbox, parts }: Letter): Letter {
    const { vocabulary, post } = this.stage;
    const { terms, identities } = vocabulary;
    // An id with a digit beside it sets nothing apart: 1 before the id 11 reads as 11 before the id 1.
    const rename = (text: string): string =>
      [...identities].reduce(
        (renamed, id) => renamed.replace(new RegExp(`(?<!\\d)${id}(?!\\d)`, 'g'), terms.atom(`second request's ${id}`)),
        text,
      );
    const renamed = Object.entries(parts).map(([name, value]) => [name, terms.mapText(value, rename)] as const);
    return post.letter(inbox, Object.fromEntries(renamed));
  }

  private trafficAt(inbox: Inbox): InboxTraffic {
    return remember(this.traffic, inbox, () => ({ waiters: new Map(), foreignLetters: new Map() }));
  }
}

function firstMix(waiters: readonly Waiter[], letters: readonly Letter[]): Flaw | undefined {
  for (const { instance, wait } of waiters)
    for (const letter of letters)
      if (instance.matches(letter).some(({ branch, index }) => branch === wait.branch && index === wait.index))
        return { kind: 'mixed', place: { actor: instance.actor, node: wait.node }, operation: letter.operation };
  return undefined;
}
