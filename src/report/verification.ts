import { basename } from 'node:path';
import type { Span } from '../diagnostics/span.js';
import type { Bounds } from '../verify/bounds.js';
import {
  type BuildVerification,
  type Difference,
  isObservable,
  type TraceStep,
  type Verification,
} from '../verify/verdict.js';

const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;

export const boundsText = ({ faults, iterations }: Bounds): string =>
  `${count(faults, 'fault')} and ${count(iterations, 'iteration')}`;

/** A verdict as text for a terminal. */
export function renderVerification(verification: Verification): string {
  const { process, partitions, bounds, states, seconds } = verification;
  const subject = `${process} in ${count(partitions, 'partition')}`;
  const effort = `${count(states, 'state')}, ${seconds.toFixed(1)} s`;
  switch (verification.verdict) {
    case 'equivalent':
      return [
        `equivalent: ${subject}, within ${boundsText(bounds)} (${effort}).`,
        'Every run looks like a run of the original, none gets stuck or leaves anything behind, and requests do not mix.',
        ...unreachedText(verification.unreached),
      ].join('\n');
    case 'inconclusive':
      return [
        `inconclusive: ${subject}, within ${boundsText(bounds)} (${effort}).`,
        `This is not a pass. Only runs of fewer than ${count(verification.depth, 'observable event')} were all checked.`,
      ].join('\n');
    case 'differs':
      if (verification.difference.check === 'files')
        return `differs: ${subject}.\n\n${verification.difference.summary}.`;
      return `differs: ${subject}, within ${boundsText(bounds)} (${effort}).\n\n${renderDifference(verification.difference)}`;
  }
}

function unreachedText(unreached: (Verification & { verdict: 'equivalent' })['unreached']): string[] {
  const calls = unreached.map(({ activity, span }) => `  ${activity}${span ? `  (${placeOf(span)})` : ''}`);
  return calls.length > 0
    ? [`No run within these bounds makes ${count(calls.length, 'call')}, so this says nothing of:`, ...calls]
    : [];
}

/** What `build` says of its check. `command` is the one that runs a complete check. */
export function renderBuildVerification({ coverage, bounds, states }: BuildVerification, command: string): string {
  if (coverage === 'complete' && bounds)
    return `Verified completely: equivalent to the process within ${boundsText(bounds)} (${count(states, 'state')}).`;
  const searched = bounds ? `any run within ${boundsText(bounds)}` : 'the runs that were tried';
  const state = {
    skipped: 'Not verified, as you asked',
    'too-large': 'Not verified: the topology is too large to check during a build',
  }[coverage as string];
  return `${state ?? `Verified only in part: no difference in the files, or in ${searched} (${count(states, 'state')})`}.\n  For a complete check, run: ${command}`;
}

const renderDifference = (difference: Difference): string => traceLinesOf(difference, 'A shortest run').join('\n');

/** The lines that describe the run behind a difference, if it has one. */
export function traceLinesOf({ summary, trace, expected, check }: Difference, heading = 'A run'): string[] {
  if (check === 'files') return [];
  const width = Math.max(0, ...trace.map(({ partition = '' }) => partition.length));
  let events = 0;
  const steps = trace.map((step) => {
    const number = isObservable(step) ? `${++events}.` : '';
    return `${number.padStart(4)} ${(step.partition ?? '').padEnd(width)}  ${lineOf(step)}`;
  });
  const instead = expected.map((step) => `     ${lineOf(step)}`);
  const original =
    instead.length > 0
      ? ['', 'The original could go on with:', ...instead]
      : check === 'behaviour' || check === 'upgrade'
        ? ['', 'The original shows nothing more.']
        : [];
  return [
    `${heading} that shows it, with what partners and the client see numbered:`,
    ...steps,
    '',
    `At its end, ${summary}.`,
    ...original,
  ];
}

function lineOf({ text, source, span }: TraceStep): string {
  const places = [source && placeOf(source), span && `${source ? 'built as ' : ''}${placeOf(span)}`].filter(Boolean);
  return places.length > 0 ? `${text}  (${places.join(', ')})` : text;
}

const placeOf = ({ file, line }: Span): string => `${basename(file)}:${line}`;
