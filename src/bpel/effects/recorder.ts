import type { QName } from '../../xml/qname.js';
import type { Dialect, Expression, PartnerLink, Variable } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { aliasOf, hasPart, partsOf } from '../lookup.js';
import type { LexicalEnvironment } from '../resolve.js';
import { expressionFacts, type ExpressionFacts, type Reference } from '../xpath/facts.js';

/** A read or write of a variable. Without `part`, it covers all parts. */
export interface VariableAccess {
  readonly variable: Variable;
  readonly part?: string;
}

export interface VariableWrite extends VariableAccess {
  /** Whether the write replaces the value. Otherwise part of the old value survives. */
  readonly whole: boolean;
  /** The activity can complete without this write, as a `pick` does when another of its messages arrives. */
  readonly conditional?: true;
}

export interface ActivityEffects {
  readonly reads: VariableAccess[];
  readonly writes: VariableWrite[];
  /** Whether the activity may also read and write anything else in scope. */
  unknown: boolean;
  /** Endpoint references that are copied. Sending and receiving do not count. */
  readonly partnerLinksRead: PartnerLink[];
  readonly partnerLinksWritten: PartnerLink[];
  /** What its expressions need from the engine beyond XPath 1.0 and BPEL. Their results may depend on where they run. */
  readonly functions: QName[];
}

/** Oracle's functions that change the variables that they are given. */
const CHANGES_ARGUMENTS =
  /}(appendToList|copyList|setNodeValue|setVariableData|addChildNode|mergeChildNodes|clearTaskAssignees)$/;

/** Collects effects, with names resolved in one environment. Undeclared names are ignored. */
export class EffectRecorder {
  constructor(
    readonly dialect: Dialect,
    readonly environment: LexicalEnvironment,
    readonly definitions: Definitions,
    readonly effects: ActivityEffects = {
      reads: [],
      writes: [],
      unknown: false,
      partnerLinksRead: [],
      partnerLinksWritten: [],
      functions: [],
    },
  ) {}

  in(environment: LexicalEnvironment): EffectRecorder {
    return new EffectRecorder(this.dialect, environment, this.definitions, this.effects);
  }

  access({ variable: name, part, property }: Reference): VariableAccess | undefined {
    const variable = this.environment.variable(name);
    // Before 2.0 a variable's name may have a dot. A part of that name comes first.
    const dotted = part === undefined ? undefined : this.environment.variable(`${name}.${part}`);
    if (dotted && !hasPart(this.definitions, variable?.type, part!)) return { variable: dotted };
    if (!variable) return undefined;
    const named = property ? aliasOf(this.definitions, property, variable.type)?.part : part;
    const exists =
      variable.type.kind === 'message' &&
      (partsOf(this.definitions, variable.type)?.some((each) => each.name === named) ?? true);
    return named !== undefined && exists ? { variable, part: named } : { variable };
  }

  read(reference: Reference | string | undefined): void {
    const access = reference
      ? this.access(typeof reference === 'string' ? { variable: reference } : reference)
      : undefined;
    if (access) this.effects.reads.push(access);
  }

  write(reference: Reference | string | undefined, whole: boolean, conditional = false): void {
    const target = typeof reference === 'string' ? { variable: reference } : reference;
    const access = target && this.access(target);
    // A part that the message does not have is taken as some place inside it.
    const isExact = target?.part === undefined || access?.part !== undefined;
    if (access) this.effects.writes.push({ whole: whole && isExact, ...access, ...(conditional && { conditional }) });
  }

  partnerLink(use: 'partnerLinksRead' | 'partnerLinksWritten', name: string | undefined): void {
    const link = name === undefined ? undefined : this.environment.partnerLink(name);
    if (link) this.effects[use].push(link);
  }

  evaluate(expression: Expression | undefined): void {
    if (expression) this.facts(expressionFacts(expression, this.dialect));
  }

  facts({ reads, mentions, functions, opaque }: ExpressionFacts): void {
    this.effects.unknown ||= opaque;
    for (const name of functions) this.effects.functions.push(name);
    const mentioned = mentions.flatMap((text) => [text.trim(), ...variablesIn(text)]).map((variable) => ({ variable }));
    const changes = functions.some((name) => CHANGES_ARGUMENTS.test(name));
    for (const reference of [...reads, ...mentioned]) {
      this.read(reference);
      if (changes) this.write(reference, false);
    }
  }
}

/** The variables in a string that a vendor's function may evaluate or fill in. */
export const variablesIn = (text: string): string[] =>
  [...text.matchAll(/\$\{?([^\s$.,/[\](){}=<>!+*|'"]+)|getVariable\w+\s*\(\s*["']([^"']+)/g)].map(
    ([, plain, quoted]) => plain ?? quoted!,
  );
