import { expect, test } from 'vitest';
import { caseOf, SMALL } from '../property/cases.js';
import { examine } from '../property/examine.js';
import { callsIn, filesOf } from '../property/generator/index.js';

const SHAPE = { ...SMALL, calls: 8, realWorld: true };
const outlines = Array.from({ length: 120 }, (_, index) => caseOf(1, index, SHAPE));

test('15 long processes with the forms of real projects pass both oracles', { timeout: 600_000 }, async () => {
  let calls = 0;
  for (const [index, outline] of outlines.slice(0, 15).entries()) {
    const { outcome, wire, report = '' } = await examine(outline, { requests: 6, seed: `1-${index}` });
    const again = `npm run fuzz -- --calls 8 --real-world --requests 6 --cases ${index}`;
    expect([outcome, wire?.verdict], `${report}\nTo shrink it: ${again}\n`).toEqual(['equivalent', 'same']);
    calls += wire!.calls;
  }
  // Requests that all failed at their first step would pass too.
  expect(calls / (15 * 6)).toBeGreaterThan(3);
});

test('each process has as many calls as were asked for', () => {
  expect(Math.min(...outlines.map(callsIn))).toBe(8);
});

test('the processes have each form of real projects', () => {
  const all = outlines.flatMap((each) => Object.values(filesOf(each))).join();
  const marks = [
    ...['<soap:header', 'part="token"', '<catch>', 'partnerUnreachable', 'faultElement="t:trouble"'],
    ...['location="onStart"', 'location="onComplete"', 'ignoreUninitializedFromVariable', 'insertMissingToData'],
    ...['<bpelx:append', '<bpelx:copyList', '<bpelx:remove', '<bpelx:outputProperty', 'bpelx:inputHeaderVariable'],
  ];
  expect(marks.filter((mark) => !all.includes(mark))).toEqual([]);
});
