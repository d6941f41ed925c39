import { causeRestoredFrom, causeSavedIn, withholdsText } from '../../bpel/fault-causes.js';
import { UNKNOWN_FAULT } from '../../bpel/namespaces.js';
import type { TargetName } from '../../config/topology-files.js';
import type { EvaluationContext, Fault, FaultCause, Parts, Program } from '../../machine/index.js';
import { TARGETS } from '../../targets/index.js';
import { entryOf } from '../../util/collections.js';
import type { QName } from '../../xml/qname.js';
import type { ComparisonContext } from '../comparison-context.js';
import type { GeneratedCode } from './generated.js';
import type { Value } from './terms.js';

/** What a topology keeps of a fault that crosses sites: its whole cause, only its name and code, or nothing. */
export type CauseGuarantee = 'kept' | 'withheld' | 'none';

/** ODE ignores the attributes that keep a cause, and the first release wrote none. */
export function causeGuaranteeOf(
  target: TargetName,
  partitions: readonly { readonly program: Program }[],
): CauseGuarantee {
  const activities = partitions.flatMap(({ program }) => program.nodes.map(({ activity }) => activity));
  if (!TARGETS[target].savesCauses || !activities.some((each) => causeSavedIn(each) ?? causeRestoredFrom(each)))
    return 'none';
  return activities.some(withholdsText) ? 'withheld' : 'kept';
}

/** One text stands for all that partners may write, and one for all that the engine says of the user's data. */
export const PARTNER_TEXT = "the partner's text";
export const DATA_FAULT_TEXT = "the engine's text";
/** The code of each fault that the partner's WSDL does not declare. */
export const UNDECLARED_CODE: QName = '{urn:bpel-partition:verify}partnersCode';
/** What is left of a fault that plain BPEL cannot name, on an engine that ignores the attributes. */
export const IGNORED_CAUSE: FaultCause<Value> = { name: UNKNOWN_FAULT, code: '{urn:bpel-partition:verify}ignored' };
/** For a throw whose plain code and saved cause disagree: one of them is wrong. */
const CONFLICTING_NAMES: QName = '{urn:bpel-partition:verify}nameThatDependsOnTheEngine';

/**
 * What the client sees of a fault besides its name. Other texts than the two above name variables, so they are not
 * compared.
 */
export function shownOf({ code, reason, detail, data }: Fault<Value>): Parts<Value> {
  return {
    ...(detail ? { '(detail)': detail.join() } : data?.parts),
    ...(code && { '(code)': code }),
    ...((reason === PARTNER_TEXT || reason === DATA_FAULT_TEXT) && { '(text)': reason }),
  };
}

/** Saves causes where the engine does, each as one opaque term. */
export class SavedCauses {
  private readonly saved = new Map<string, Parts<Value>>();
  private readonly found = new Map<string, Value>();

  constructor(
    private readonly shared: ComparisonContext,
    private readonly code: GeneratedCode,
  ) {}

  save(cause: FaultCause<Value>, variable: string, context: EvaluationContext<Value>): void {
    const { code } = this;
    const { terms, causes } = this.shared;
    const { name, detail = [] } = cause;
    const term = terms.apply(terms.operator('cause'), [name, cause.code ?? '', cause.reason ?? '', ...detail]);
    causes.set(term, cause);
    const parts = entryOf(this.saved, term + JSON.stringify(context.partsOf(variable)), () => {
      code.real.saveCause({ name, reason: term }, variable, code.asXml(context));
      return context.partsOf(variable);
    });
    for (const [part, value] of Object.entries(parts)) context.write(variable, part, value);
  }

  /**
   * The plain code must be right too, since other engines ignore the cause. So where it could have named a
   * fault and does not, `isIgnored` decides which kind of engine this is.
   */
  restore(
    variable: string,
    context: EvaluationContext<Value>,
    isIgnored: () => boolean,
  ): FaultCause<Value> | undefined {
    const { code } = this;
    const term = entryOf(
      this.found,
      JSON.stringify(context.partsOf(variable)),
      () => code.real.savedCause(variable, code.asXml(context))?.reason ?? '',
    );
    const cause = this.shared.causes.get(term);
    const plain = context.activity.kind === 'throw' ? context.activity.faultName : UNKNOWN_FAULT;
    if (!cause || plain === cause.name) return cause;
    if (plain !== UNKNOWN_FAULT) return { ...cause, name: CONFLICTING_NAMES };
    const canBeNamed = cause.code !== UNDECLARED_CODE || this.shared.isCaught(cause.name);
    return canBeNamed && isIgnored() ? IGNORED_CAUSE : cause;
  }
}
