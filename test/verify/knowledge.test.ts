import { expect, test } from 'vitest';
import { Knowledge } from '../../src/verify/knowledge.js';

const question = (id, answers) => ({ id, bit: 1n, origins: 0n, answers });
const [CONDITION, COPY] = [question(1, [0, 1, -1]), question(2, [0, -1])];

/** The knowledge after each way to answer the questions, by those answers. */
function cases(questions, maxFaults = 2, from = Knowledge.NONE) {
  const found = {};
  from.forEachCase(
    maxFaults,
    (oracle) => questions.map(oracle).join(),
    (answers, knowledge) => (found[answers] = knowledge.keeping(1n, 0n, maxFaults)),
  );
  return found;
}

test('a run that has fixed fewer answers covers one that has fixed more, and no other', () => {
  const [one, both] = [cases([CONDITION]), cases([CONDITION, COPY])];
  expect(one['1'].leavesOpen(both['1,0'])).toBe(true);
  expect(both['1,0'].leavesOpen(one['1'])).toBe(false);
  expect(one['0'].leavesOpen(both['1,0'])).toBe(false);
});

test('it must have a fault to spend for each data fault that only the other has met', () => {
  const { '-1': faulted } = cases([COPY]);
  expect(Knowledge.NONE.leavesOpen(faulted)).toBe(true);
  expect(Knowledge.NONE.withFault().leavesOpen(faulted)).toBe(false);
});

test('with no fault left, every other answer is tried, and only a real choice is remembered', () => {
  const spent = cases([CONDITION, COPY, question(3, [0, 1])], 1, Knowledge.NONE.withFault());
  expect(Object.keys(spent)).toEqual(['0,0,0', '0,0,1', '1,0,0', '1,0,1']);
  expect([CONDITION, COPY].map((each) => spent['1,0,0'].about(each))).toEqual([1, undefined]);
});
