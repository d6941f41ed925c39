import { error, warning } from '../entry.js';

const REMEDY =
  'Do not deploy it. If its files were edited, or the process has changed, build it again; otherwise report this with the trace.';

const failed = (what: string) => error(({ summary }: { summary: string }) => [`${what}: ${summary}.`, REMEDY]);

const LIMITS = {
  states: ['its limit on states', 'raise --max-states'],
  seconds: ['its time limit', 'raise --timeout'],
  memory: ['the end of its memory', 'give Node more with NODE_OPTIONS=--max-old-space-size=<megabytes>'],
} as const;

/** Findings from verification. */
export const verify = {
  'behaviour-differs': failed('The topology does not behave like the original'),
  'topology-deadlocks': failed('The topology can get stuck'),
  'topology-leaves-work': failed('The topology leaves something behind'),
  'protocol-fault': failed('The messages between partitions can fail'),
  'requests-mix': failed('Two requests at once can mix'),
  'files-differ': error(({ summary }: { summary: string }) => [
    `A site does not have the original's definitions: ${summary}.`,
    'Do not deploy it. If the files of either side were edited, build it again; otherwise report this.',
  ]),
  'upgrade-changes-behaviour': error(({ summary }: { summary: string }) => [
    `The upgrade to 2.0 changes what the process does: ${summary}.`,
    'Follow the remedy of any upgrade-differs warning, or build without the upgrade. If there is no such warning, report this with the trace.',
  ]),
  'build-differs': error(({ summary, check }: { summary: string; check: string }) => [
    `Nothing was written, because the ${check === 'upgrade' ? 'upgrade to 2.0' : 'topology'} would differ from the process: ${summary}.`,
    'Follow the remedy of any warning about this place. Otherwise it is a mistake of bpel-partition: please report it. --no-verify writes the topology anyway.',
  ]),
  'verify-inconclusive': error(({ limit }: { limit: keyof typeof LIMITS }) => [
    `There is no verdict: the search reached ${LIMITS[limit][0]} before it had tried every run.`,
    `Lower --faults or --iterations, or ${LIMITS[limit][1]}.`,
  ]),
  'report-not-written': error(({ path, cause }: { path: string; cause: string }) => [
    `The report could not be written to ${path}: ${cause}.`,
    'Give the path of a file that may be written.',
  ]),
  'upgrade-not-compared': warning(({ dir }: { dir: string }) => [
    `${dir} was upgraded to 2.0 by another version of bpel-partition, so it is compared with the upgraded process and not with its source.`,
    'Build it again to have the upgrade checked too.',
  ]),
  'built-from-other-source': warning(({ dir, file }: { dir: string; file: string }) => [
    `${dir} was not built from ${file} as it is now.`,
    'Build it again, unless you mean to compare the two.',
  ]),
};
