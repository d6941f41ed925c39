import { describe, expect, test } from 'vitest';
import { catchAll, correlate, DIALECTS, flow, inbound, scope, sequence, texts } from '../machine/processes.js';
import { receive, reply } from '../runtime/project.js';
import { call, callback, split, tell } from './kit.js';

const own = (name, ...more) => scope({ variables: texts('own') }, call(name, 'input', 'own'), ...more);

describe.each(DIALECTS)('split in %s', (dialect) => {
  const faults = catchAll(tell('cCaught', 'input'), reply('open', 'input'));

  test.each([
    ['correlated receives', flow(receive('tell'), own('a1', receive('tell', 'own'))), 'a1(in)'],
    [
      'callbacks',
      sequence(tell('agent1', 'input'), flow(callback('receive', 'done', 'x'), callback('receive', 'done', 'x'))),
      'agent1(in)',
    ],
  ])('like %s conflict with no message sent', async (_, body, calls) => {
    const topology = await split(dialect, [body], { faults });
    expect((await topology.play()).seen).toBe(`${calls} cCaught(in) =in`);
    await topology.prove();
  });

  test('the sender of a second open request is refused, and the first is answered', async () => {
    const again = scope({ faults: catchAll(own('b1')) }, inbound('receive', 'open', {}, correlate('id', 'no')));
    await (await split(dialect, [own('a1'), again, own('c1'), reply('open', 'input')])).prove();
  });
});
