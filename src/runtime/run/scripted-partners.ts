import type { Invoke } from '../../bpel/ast.js';
import type { CallRule, PartnerAnswer } from '../../config/scenario.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { type Answer, ENGINE_NS, type Fault, type XmlValue } from '../../machine/index.js';
import { isNCName } from '../../xml/names.js';
import { localOf, namespaceOf, type QName, qname } from '../../xml/qname.js';
import type { DeployedProcess } from '../deployment.js';
import { ACCEPTED, type PartnerCall } from '../calls.js';
import { CALL_FAULTS, engineFault } from '../faults.js';
import { undeclaredFault } from '../soap/fault.js';
import { ScenarioError } from './scenario-error.js';
import { type Payloads, sampleElement, type Scripted } from './payloads.js';
import type { PartnerRequest } from './result.js';

type Selector = Pick<CallRule, 'invoke' | 'partnerLink' | 'operation'>;

const selects = (rule: Selector, call: Selector): boolean =>
  (['invoke', 'partnerLink', 'operation'] as const).every((key) => rule[key] === undefined || rule[key] === call[key]);

const selectorOf = ({ name, partnerLink, operation }: Invoke): Selector => ({ invoke: name, partnerLink, operation });
const labelOf = ({ invoke, partnerLink, operation }: Selector): string =>
  invoke ?? [partnerLink, operation].filter(Boolean).join('.');

export interface PartnerScript {
  /** The values of `--fail`, each as `invoke[=fault]`. */
  readonly fail: readonly string[];
  readonly calls: readonly Scripted<CallRule>[];
  /** Answers the calls that no rule matches. */
  readonly respond: (request: PartnerRequest) => PartnerAnswer;
}

/** Every partner of a run: each call gets the first rule's answer, or else a synthesised reply. */
export class ScriptedPartners {
  private readonly rules: { readonly rule: Scripted<CallRule>; used: number }[];
  /** The faults that a handler names. */
  private readonly caught: readonly QName[];
  private readonly respond: PartnerScript['respond'];

  constructor(
    processes: readonly DeployedProcess[],
    /** The invokes that call partners. */
    invokes: readonly Invoke[],
    private readonly payloads: Payloads,
    script: PartnerScript,
  ) {
    this.respond = script.respond;
    const calls = invokes.map(selectorOf);
    const rules: Scripted<CallRule>[] = [...script.fail.map((text) => failureRule(text, calls)), ...script.calls];
    for (const rule of rules) if (!calls.some((call) => selects(rule, call))) throw noSuchCall(rule, calls);
    this.rules = rules.map((rule) => ({ rule, used: 0 }));
    this.caught = processes
      .flatMap(({ machine }) => machine.program.nodes)
      .flatMap(({ scope }) => scope?.catches.flatMap(({ clause }) => clause.faultName ?? []) ?? []);
  }

  answer(call: PartnerCall, request: PartnerRequest): { readonly answer: Answer<XmlValue>; readonly delay: number } {
    const { from, contract, parts } = call;
    this.payloads.learn(from, contract.input.message, parts);
    const match = this.rules.find(({ rule, used }) => selects(rule, request) && used < (rule.times ?? Infinity));
    if (match) match.used++;
    const given: Scripted<PartnerAnswer> = match?.rule ?? this.respond(request);
    const answer = given.fault
      ? { fault: this.fault(call, given.fault, given) }
      : contract.output
        ? { parts: this.payloads.make(from, contract.output.message, given) }
        : ACCEPTED;
    return { answer, delay: given.delay ?? 0 };
  }

  /** Reports each fault that was requested and never injected, since the run has then not tested it. */
  unusedFaults(): Diagnostic[] {
    return this.rules
      .filter(({ rule, used }) => rule.fault && used === 0)
      .map(({ rule }) => diagnostic('fault-not-injected', { call: labelOf(rule) }, rule.span));
  }

  private fault(
    { from, contract }: PartnerCall,
    wanted: string | true,
    given: Scripted<PartnerAnswer>,
  ): Fault<XmlValue> {
    const { faults, name: operation } = contract.operation;
    const known = [
      ...faults.map(({ name }) => name),
      ...CALL_FAULTS.map((local) => qname(ENGINE_NS, local)),
      ...this.caught,
    ];
    const isWhole = wanted !== true && /^\{.*\}/s.test(wanted) && isNCName(localOf(wanted as QName));
    const name =
      wanted === true ? known[0]! : isWhole ? (wanted as QName) : known.find((each) => localOf(each) === wanted);
    if (!name) {
      const declared = faults.map((each) => localOf(each.name));
      const guess = didYouMean(String(wanted), known.map(localOf));
      throw new ScenarioError(
        diagnostic('unknown-fault', { fault: String(wanted), operation, declared, guess }, given.span),
      );
    }
    const message = faults.find((each) => each.name === name)?.message;
    if (message)
      return {
        name,
        data: { type: { kind: 'message', name: message }, parts: this.payloads.make(from, message, given) },
      };
    const own = namespaceOf(name) === ENGINE_NS && CALL_FAULTS.find((local) => local === localOf(name));
    if (own) return engineFault(own, 'injected');
    const { definitions, process } = from.project;
    if (given.body === undefined && !definitions.elements.has(name)) return { name };
    return undeclaredFault(process.dialect, name, sampleElement(definitions, name, given));
  }
}

/** `invoke[=fault]`, where an invoke is a name or `partnerLink.operation`. */
function failureRule(text: string, calls: readonly Selector[]): CallRule {
  const [label = '', fault] = text.split(/=(.*)/s);
  const byOperation = calls.find(({ invoke, ...rest }) => labelOf(rest) === label);
  const isName = !byOperation || calls.some(({ invoke }) => invoke === label);
  return { ...(isName ? { invoke: label } : { ...byOperation, invoke: undefined }), fault: fault || true };
}

function noSuchCall(rule: Scripted<CallRule>, calls: readonly Selector[]): ScenarioError {
  const known = [...new Set(calls.map(labelOf))];
  const call = [rule.invoke, labelOf({ ...rule, invoke: undefined })].filter(Boolean).join(' on ');
  return new ScenarioError(diagnostic('unknown-call', { call, known, guess: didYouMean(call, known) }, rule.span));
}
