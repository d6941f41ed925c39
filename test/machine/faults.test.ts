import { describe, expect, it } from 'vitest';
import { catchAll, DIALECTS, flow, invoke, launch, mark, raise, run, scope, sequence, show } from './processes.js';
import { tag, undoable, wordsOf } from './processes.js';

const catching = (values, ...body) => tag('catch', values, sequence(...body));

describe.each(DIALECTS)('faults in %s', (dialect) => {
  const { set, wait, whenStopped, loop, value } = wordsOf(dialect);
  const typed = { faultVariable: 'y', faultMessageType: dialect === '2.0' ? 't:Text' : undefined };

  it('passes a fault outwards to the catch that names it, and goes on after that scope', async () => {
    const inner = scope({ faults: catching({ faultName: 't:other' }, mark('wrong')) }, raise('f'), mark('skipped'));
    const outer = scope({ faults: catching({ faultName: 't:f' }, mark('H')) + catchAll(mark('wrong')) }, inner);
    expect(await run(dialect, outer + mark('after'))).toBe('H after');
  });

  it("gives a partner's fault data to an inline handler", async () => {
    const call = invoke(
      'call',
      { inputVariable: 'x', outputVariable: 'x' },
      catching({ faultName: 't:refused', ...typed }, show('y')),
    );
    expect(await run(dialect, set('x', "'bad'") + call + show('x'))).toBe('bad why bad');
  });

  it('prefers name and type to type alone', async () => {
    const faults = catching(typed, mark('type')) + catching({ faultName: 't:f', ...typed }, mark('both'));
    expect(await run(dialect, scope({ faults }, raise('f', 'input')))).toBe('both');
    expect(await run(dialect, scope({ faults }, raise('g', 'input')))).toBe('type');
    expect(await run(dialect, scope({ faults }, raise('g')))).toBe('!g');
  });

  it('catches a fault with data by name alone only in 2.0', async () => {
    const faults = catching({ faultName: 't:f' }, mark('name')) + catching(typed, mark('type'));
    expect(await run(dialect, scope({ faults }, raise('f', 'input')))).toBe(dialect === '2.0' ? 'name' : 'type');
  });

  it('keeps the fault variable local only in 2.0', async () => {
    const body = set('y', "'old'") + scope({ faults: catching(typed, show('y')) }, raise('f', 'input')) + show('y');
    expect(await run(dialect, body)).toBe(dialect === '2.0' ? '1 old' : '1 1');
  });

  it('ends the instance with the name and data of an uncaught fault', async () => {
    const { outcomes } = await launch(dialect, raise('f', 'input'));
    const data = { type: { kind: 'message', name: '{urn:t}Text' }, parts: { value: '1' } };
    expect(outcomes).toEqual([{ kind: 'faulted', fault: { name: '{urn:t}f', data } }]);
  });

  it('sends a fault in a handler to the enclosing scope', async () => {
    const inner = scope({ faults: catchAll(mark('H'), raise('g')) }, raise('f'));
    expect(await run(dialect, inner)).toBe('H !g');
  });

  it('terminates scopes innermost first, before the fault handler', async () => {
    const nested = scope(whenStopped(mark('outer')), scope(whenStopped(mark('slowInner')), wait(60)));
    const body = scope({ faults: catchAll(mark('H')) }, flow(nested, sequence(wait(1), raise('f'))));
    expect(await run(dialect, body)).toBe('slowInner outer H');
  });

  it('stops every branch at once, though a termination handler takes time', async () => {
    const inner = flow(scope(whenStopped(mark('slowStop')), wait(60)), sequence(wait(1), raise('f')));
    expect(await run(dialect, flow(inner, sequence(wait(2), mark('late'))))).toBe('slowStop !f');
  });

  it('compensates a terminated scope by default, and drops a fault from its handler', async () => {
    const body = flow(
      scope({}, undoable('A'), wait(60)),
      scope(whenStopped(raise('lost')), wait(60)),
      sequence(wait(1), raise('f')),
    );
    expect(await run(dialect, body)).toBe('A -A !f');
  });

  it('lets a running fault handler finish, and drops what it throws', async () => {
    const handling = scope(
      { faults: catchAll(flow(wait(5), wait(6)), mark('finished'), raise('lost')) },
      raise('first'),
    );
    const around = scope(whenStopped(mark('stopped')), handling, mark('skipped'));
    const body = scope(
      { faults: catching({ faultName: 't:f' }, mark('H')) },
      flow(around, sequence(wait(1), raise('f'))),
    );
    expect(await run(dialect, body)).toBe('finished stopped H');
  });

  it("does not take an abandoned call's answer for that of the next iteration", async () => {
    const race = scope(
      { faults: catchAll(mark('H')) },
      flow(sequence(mark('slow'), mark('answered')), sequence(wait(6), raise('f'))),
    );
    const body = set('x', '0') + loop(`${value('x')} < 2`, set('x', `${value('x')} + 1`), race);
    expect(await run(dialect, body)).toBe('slow H slow H');
  });

  it('offers a throw first, but leaves the choice to the caller', async () => {
    const body = flow(mark('A'), raise('f'));
    expect(await run(dialect, body)).toBe('!f');
    expect(await run(dialect, body, { choose: (ready) => ready.at(-1) })).toBe('A !f');
  });

  it('traces what was thrown, terminated, caught and compensated', async () => {
    const body = scope(
      { name: 'S', faults: catchAll('<compensate/>') },
      undoable('A'),
      flow(mark('slow'), sequence(wait(1), raise('f'))),
    );
    const driver = await launch(dialect, body);
    driver.pass();
    const events = driver.trace.filter(({ kind }) => kind !== 'ran' && kind !== 'received');
    const named = ({ activity }) => activity.name ?? activity.kind;
    expect(events.map(({ kind, node }) => `${kind} ${named(driver.machine.program.nodes[node])}`)).toEqual([
      'thrown throw',
      'terminated slow',
      'caught S',
      'compensationBegan A',
      'compensationEnded A',
    ]);
  });
});

describe('faults in 2.0', () => {
  const { set } = wordsOf('2.0');

  it('rethrows the original data, from a scope inside the handler too', async () => {
    const typed = { faultVariable: 'e', faultMessageType: 't:Text' };
    const inner = scope(
      { faults: catching(typed, set('e', "'changed'"), scope({}, '<rethrow/>')) },
      raise('f', 'input'),
    );
    expect(await run('2.0', scope({ faults: catching(typed, show('e')) }, inner))).toBe('1');
  });

  it('catches an element, alone or in a message, by the nearest of its substitution group', async () => {
    const variables = '<variable name="rush" element="t:rushOrder"/><variable name="order" messageType="t:Order"/>';
    const fill = `<assign><copy><from>1</from><to variable="rush"/></copy><copy><from>2</from><to variable="order" part="body"/></copy></assign>`;
    const by = (name) =>
      catching({ faultVariable: 'e', faultElement: `t:${name}` }, set('x', `concat('${name}', $e)`), show('x'));
    const caught = (faults, variable) => run('2.0', fill + scope({ faults }, raise('f', variable)), { variables });
    expect(await caught(by('order') + by('rushOrder'), 'rush')).toBe('rushOrder1');
    expect(await caught(by('order'), 'rush')).toBe('order1');
    expect(await caught(by('rushOrder') + by('order'), 'order')).toBe('order2');
    expect(await caught(by('rushOrder'), 'order')).toBe('!f');

    const substitute = `<assign><copy keepSrcElementName="yes"><from variable="rush"/><to variable="order" part="body"/></copy></assign>`;
    const thrown = scope({ faults: by('order') + by('rushOrder') }, raise('f', 'order'));
    expect(await run('2.0', fill + substitute + thrown, { variables })).toBe('rushOrder1');
  });

  it('exits on a standard fault where asked, but not on joinFailure or its own faults', async () => {
    const options = { root: { exitOnStandardFault: 'yes' } };
    const body = (activity, values) => scope({ faults: catchAll(mark('H')), ...values }, activity);
    expect(await run('2.0', body(show('x')), options)).toBe('!exit');
    expect(await run('2.0', body(show('x'), { exitOnStandardFault: 'no' }), options)).toBe('H');
    expect(await run('2.0', body('<throw faultName="bpel:joinFailure"/>'), options)).toBe('H');
    expect(await run('2.0', body(raise('f')), options)).toBe('H');
  });

  it('exits on a standard fault in a termination or compensation handler', async () => {
    const outcomes = (body) =>
      Promise.all(
        ['yes', 'no'].map((exitOnStandardFault) =>
          run('2.0', scope({ faults: catchAll(mark('H')) }, body({ exitOnStandardFault }))),
        ),
      );
    const { wait } = wordsOf('2.0');
    const stopped = (values) => flow(scope({ stopped: show('x'), ...values }, wait(5)), sequence(wait(1), raise('f')));
    const undone = (values) => scope({}, scope({ undo: show('x'), ...values }, mark('A')), raise('f'));
    const undoneByDefault = (values) =>
      scope(values, scope({ undo: show('x'), exitOnStandardFault: 'no' }, mark('A')), raise('f'));
    expect(await outcomes(stopped)).toEqual(['!exit', 'H']);
    expect(await outcomes(undone)).toEqual(['A !exit', 'A H']);
    expect(await outcomes(undoneByDefault)).toEqual(['A !exit', 'A H']);
  });

  it('gives a failed initial value to the enclosing scope', async () => {
    const variables = (from) =>
      `<variable name="a" type="xsd:int"><from>${from}</from></variable><variable name="b" type="xsd:int"><from>$a + 1</from></variable>`;
    const body = (from) =>
      scope({ variables: variables(from), faults: catchAll(mark('wrong')) }, set('x', '$b'), show('x'));
    expect(await run('2.0', body('$input.value'))).toBe('2');
    expect(await run('2.0', body('$y.value'))).toBe('!scopeInitializationFailure');
  });
});
