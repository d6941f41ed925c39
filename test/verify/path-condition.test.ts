import { expect, test } from 'vitest';
import { PathCondition } from '../../src/verify/path-condition.js';

const choicePoint = (id, answers) => ({ id, bit: 1n, origins: 0n, answers });
const [CONDITION, COPY] = [choicePoint(1, [0, 1, -1]), choicePoint(2, [0, -1])];

/** The path condition after each way to answer the choice points, by those answers. */
function cases(choicePoints, maxFaults = 2, from = PathCondition.NONE) {
  const found = {};
  from.forEachCase(
    maxFaults,
    (oracle) => choicePoints.map(oracle).join(),
    (answers, condition) => (found[answers] = condition.restrictedTo(1n, 0n, maxFaults)),
  );
  return found;
}

test('a run that has fixed fewer answers covers one that has fixed more, and no other', () => {
  const [one, both] = [cases([CONDITION]), cases([CONDITION, COPY])];
  expect(one['1'].subsumes(both['1,0'])).toBe(true);
  expect(both['1,0'].subsumes(one['1'])).toBe(false);
  expect(one['0'].subsumes(both['1,0'])).toBe(false);
});

test('it must have a fault to spend for each data fault that only the other has met', () => {
  const { '-1': faulted } = cases([COPY]);
  expect(PathCondition.NONE.subsumes(faulted)).toBe(true);
  expect(PathCondition.NONE.withFault().subsumes(faulted)).toBe(false);
});

test('with no fault left, every other answer is tried, and only a real choice is remembered', () => {
  const spent = cases([CONDITION, COPY, choicePoint(3, [0, 1])], 1, PathCondition.NONE.withFault());
  expect(Object.keys(spent)).toEqual(['0,0,0', '0,0,1', '1,0,0', '1,0,1']);
  expect([CONDITION, COPY].map((each) => spent['1,0,0'].answerTo(each))).toEqual([1, undefined]);
});
