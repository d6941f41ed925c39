import type { Ordering } from '../recovery/ordering/order.js';

const figure = (value: number): string => String(Number(value.toPrecision(6)));

/** A rollback ordering as a table for a terminal. */
export function renderOrdering({ services, expectedCost, jointCost, proved }: Ordering): string {
  const rows = [
    ['Service', 'Waits for', 'Odds of failing here', 'Cost of undoing then'],
    ...services.map(({ name, waitsFor, probability, cost }) => [
      name,
      waitsFor.join(', ') || '-',
      figure(probability),
      figure(cost),
    ]),
  ];
  const widths = rows[0]!.map((_, column) =>
    Math.min(
      40,
      rows.reduce((most, row) => Math.max(most, row[column]!.length), 0),
    ),
  );
  const joint = jointCost > 0 ? `, of which joint failures cause ${figure(jointCost)}` : '';
  return [
    ...rows.map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    ),
    '',
    `Expected cost of rolling back: ${figure(expectedCost)}${joint}. ${proved ? 'No order is cheaper.' : 'It is not proved least.'}`,
  ].join('\n');
}
