// Checks that the rest of the process still works when a call is skipped or goes to its alternate.
import type { Analysis } from '../analysis/analyse.js';
import { compensationAround, is, startsInstance, type Statement } from '../analysis/statements.js';
import type { PolicyCall } from './calls.js';
import { labelOf } from './policies/select.js';
import type { AstBuilder } from './ast-builder.js';

function readInProcess({ pdg }: Analysis, { statement, inline, undoing }: PolicyCall) {
  // The call's own compensation handler does not run after a skip.
  const isUndoing = (reader: Statement) =>
    inline && undoing?.owner === inline && compensationAround(reader)?.parent === inline;
  const seen = new Set<string>();
  const read = pdg
    .reads()
    .find(({ value, reader }) => !isUndoing(reader) && pdg.writersOf(value, seen).includes(statement));
  return read && { variable: read.slot.variable.name, span: read.reader.activity.span };
}

function readInSettings(builder: AstBuilder, { plan: { call, environment }, undoing }: PolicyCall) {
  const outputs = [call.outputVariable, ...(call.fromParts ?? []).map(({ variable }) => variable)];
  const own = [call, ...(undoing?.calls ?? []).map(({ activity }) => activity)];
  const read = builder.policyReads.find(
    ({ variable, call: reader }) =>
      outputs.includes(variable.name) && environment.variable(variable.name) === variable && !own.includes(reader),
  );
  return read && { variable: read.variable.name, span: builder.locate(read.at) };
}

export function checkSkipHasDefault(builder: AstBuilder, analysis: Analysis, call: PolicyCall): void {
  const { plan } = call;
  if (!plan.skips || plan.policy.default !== undefined) return;
  const read = readInProcess(analysis, call) ?? readInSettings(builder, call);
  if (!read) return;
  builder.report('skip-needs-default', { call: labelOf(plan.call), variable: read.variable }, plan.policy.at('on'));
  builder.diagnostics.push({ ...builder.diagnostics.pop()!, related: [{ message: 'reads it.', span: read.span }] });
}

export function checkLostCallback(
  builder: AstBuilder,
  { statements }: Analysis,
  { statement, plan }: PolicyCall,
): void {
  const { partnerLink: link } = plan.call;
  if (!(plan.alternates || plan.skips) || !plan.environment.partnerLink(link)?.myRole) return;
  const waiting = statements
    .slice(statement.id)
    .filter((each) => is(each, 'receive'))
    .find((each) => each.activity.partnerLink === link && !startsInstance(each));
  if (!waiting) return;
  const details = { call: labelOf(plan.call), link, operation: waiting.activity.operation };
  builder.report('policy-loses-callback', details, plan.policy.at('on'));
}
