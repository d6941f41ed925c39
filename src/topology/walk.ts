import type { Activity } from '../bpel/ast.js';
import { present } from '../bpel/builders.js';
import { childrenOf } from '../bpel/walk.js';
import { type ProtocolStep, type ServedRequest, stepIn } from './ir.js';

/** The trees directly inside a local activity or a step. */
export function subtreesOf(tree: Activity): Activity[] {
  const step = stepIn(tree);
  if (step?.kind === 'guard') return step.stretches.map(({ body }) => body);
  return step?.kind === 'answer' ? [step.body] : childrenOf(tree).map(({ activity }) => activity);
}

type Names = readonly (string | undefined)[];
const uses = (sends: Names, awaits: Names = [], served: readonly ServedRequest[] = []) => ({
  sends: present(sends),
  awaits: [...present(awaits), ...served.map(({ channel }) => channel)],
});

/** The channels that a step sends on, and those that it receives from. */
export function channelsOfStep(step: ProtocolStep): { sends: string[]; awaits: string[] } {
  switch (step.kind) {
    case 'start':
    case 'serve':
      return uses([], [step.channel]);
    case 'send':
    case 'ask':
    case 'answer':
      return uses([step.channel]);
    case 'guard': {
      const { scopes = [], onCommit, onAbort, requests } = step.hold ?? {};
      return uses([step.channel], [...scopes.map(({ channel }) => channel), onCommit, onAbort], requests);
    }
    case 'excursion':
      return uses([step.handOff, ...step.releases], [step.onReturn, step.onFault, ...step.data], step.requests);
    case 'compensate': {
      const remote = step.children.filter((each) => 'order' in each);
      return uses(
        remote.map(({ order }) => order),
        remote.map(({ answer }) => answer),
        remote.flatMap(({ requests }) => requests),
      );
    }
    case 'release':
      return uses([...step.scopes.flatMap(({ onCommit, onAbort }) => [onCommit, onAbort]), ...step.holders]);
    case 'relay':
      return uses([step.channel, step.conversation?.open]);
    case 'listen':
      return uses([step.listen, step.stop, step.conversation.open], [step.heard]);
    case 'converse': {
      const orders = step.turns.map((each) => (each.kind === 'serve' ? each.channel : each.listen));
      return uses(
        step.turns.map((each) => (each.kind === 'wait' ? each.heard : undefined)),
        [step.open, step.stop, step.onEnd, ...orders],
      );
    }
  }
}
