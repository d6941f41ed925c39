import type { Command } from 'commander';
import type { Listing } from '../runtime/operations/listing.js';
import { command, JSON_FLAG } from './shared/command.js';
import { count, finish } from './shared/result.js';
import { storeOption } from './shared/store.js';

export const statusCommand = (): Command =>
  command('status', 'list the waiting instances and undelivered messages in a store of serve', [
    'status --store hotel.db',
    'status --store postgres://bpel@127.0.0.1/bpel --json',
  ])
    .addOption(storeOption('an SQLite file or a postgres:// URL; a server may be using it').makeOptionMandatory())
    .option(...JSON_FLAG)
    .action(async (flags: { store: string; json?: boolean }) => {
      const { status } = await import('../api/status.js');
      const { value, diagnostics } = await status(flags.store);
      finish({ diagnostics, json: value, text: value && describe(value) }, flags);
    });

function describe({ instances, undelivered, held }: Listing): string {
  const section = (noun: string, lines: string[]) => [count(lines.length, noun), ...lines.map((each) => `  ${each}`)];
  return [
    ...section(
      'waiting instance',
      instances.map(({ process, id, request, since, waitsFor, calls, nextTimer }) => {
        const awaited = [
          ...waitsFor,
          ...calls.map((each) => `the answer to ${each}`),
          ...(nextTimer ? [nextTimer] : []),
        ];
        return `${process} ${id}  request ${request}  since ${since}  ${awaited.length > 0 ? `waits for ${awaited.join(', ')}` : 'runs'}`;
      }),
    ),
    ...section(
      'undelivered message',
      undelivered.map(({ process, partnerLink, operation, request, since, address, attempts, cause }) => {
        const state = attempts ? `${count(attempts, 'attempt')} at ${address}: the receiver ${cause}` : 'on its way';
        return `${process} to ${partnerLink}.${operation}  request ${request}  since ${since}  ${state}`;
      }),
    ),
    ...section(
      'held message',
      held.map(
        ({ process, operation, request }) => `${operation} for ${process}${request ? `  request ${request}` : ''}`,
      ),
    ),
  ].join('\n');
}
