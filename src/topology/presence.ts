import type { Activity, Copy, VariableSpec } from '../bpel/ast.js';
import { assign, copy, EMPTY, present, sequence, simpleVariable } from '../bpel/builders.js';
import { standardFault } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import type { ValueField } from '../protocol/channel.js';
import type { XPathWriter } from '../protocol/xpath.js';

export const flagOf = (field: string): string => `has_${field}`;

/** The user's variable or part, as either end of a copy. */
export const specOf = ({ variable, part }: ValueField): VariableSpec => ({ kind: 'variable', variable, part });

/** The code by which one partition knows which of its values are set. */
export class PresenceFlags {
  private readonly flagged: ReadonlySet<string>;

  constructor(
    private readonly xpath: XPathWriter,
    fields: readonly string[],
  ) {
    this.flagged = new Set(fields);
  }

  has({ field }: ValueField): boolean {
    return this.flagged.has(field);
  }

  /** What must go with a write of these values. */
  raise(values: readonly ValueField[]): Copy[] {
    return values.filter((each) => this.has(each)).map(({ field }) => this.xpath.set(flagOf(field), `'yes'`));
  }

  /** One assign that does nothing if it reads an unset value. BPEL has no other test for that. */
  ifSet(...operations: readonly Copy[]): Activity {
    const { xpath } = this;
    return scopeAround(
      { kind: 'assign', name: xpath.name('probe'), operations },
      {
        comment: 'This value may be unset.',
        exitOnStandardFault: xpath.dialect === '1.1' ? undefined : false,
        catches: [{ faultName: standardFault(xpath.dialect, 'uninitializedVariable'), activity: EMPTY }],
      },
    );
  }

  /** Raises the flags of what a message has just written. It may have lacked the optional parts. */
  afterReceiving(values: readonly ValueField[]): Activity[] {
    const unsure = values.filter((each) => each.optional && this.has(each));
    return present([
      assign(this.raise(values.filter(({ optional }) => !optional))),
      ...unsure.map((each) => this.ifSet(copy(specOf(each), specOf(each)), ...this.raise([each]))),
    ]);
  }

  /**
   * Replaces a message variable and its flags in one assign, where some parts may be missing. Only a copy of a whole
   * message unsets a part, so `gather` first fills a fresh one, and runs `came` for each optional part that it has.
   */
  replaceMessage(
    values: readonly ValueField[],
    control: readonly Copy[],
    gather: (fresh: (value?: ValueField) => VariableSpec, came: (value: ValueField) => Copy) => readonly Activity[],
  ): Activity {
    const { xpath } = this;
    const [name, { variable, type }] = [xpath.name('response'), values[0]!];
    const fresh = (value?: ValueField): VariableSpec => ({ kind: 'variable', variable: name, part: value?.part });
    const came = ({ field }: ValueField): string => `came_${field}`;
    const unsure = values.filter(({ optional }) => optional).map(came);
    const flags = values.flatMap((each) =>
      each.optional && this.has(each) ? xpath.set(flagOf(each.field), xpath.get(came(each))) : this.raise([each]),
    );
    return scopeAround(
      sequence(
        assign(unsure.map((each) => xpath.set(each, `'no'`))),
        gather(fresh, (value) => xpath.set(came(value), `'yes'`)),
        assign(control, copy(fresh(), { kind: 'variable', variable }), flags),
      ),
      { variables: [{ name, type }, ...unsure.map((each) => simpleVariable(xpath.name(each)))] },
    );
  }
}
