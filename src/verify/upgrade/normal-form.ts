import type { DataType } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { partsOf } from '../../bpel/lookup.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import type { Reference } from '../../bpel/xpath/facts.js';
import { bpelFunction, localPart, nameInXPath } from '../../bpel/xpath/functions.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import type { XPath } from '../../bpel/xpath/syntax.js';
import { localOf, namespaceOf, type Namespaces, type QName, qname } from '../../xml/qname.js';

/**
 * An expression in one spelling for every dialect: a variable is `getVariableData(variable, part)`, a query is a path
 * that goes on from there, and every operation has parentheses. Expressions with one `text` have one value.
 */
export interface NormalForm {
  readonly text: string;
  /** The operator or function that it applies to its operands. */
  readonly operator?: string;
  readonly operands: readonly NormalForm[];
  readonly reads?: Reference;
  /** Of a path or a union: its steps, so that paths can be joined. */
  readonly steps?: readonly NormalForm[];
  /** The form came from a query in `getVariableData`, which faults unless the query selects one node. */
  readonly demandsOneNode?: boolean;
}

export interface ExpressionContext {
  readonly definitions: Definitions;
  readonly namespaces: Namespaces;
  typeOf(variable: string): DataType | undefined;
}

/** What a query looks into. */
interface QueryRoot {
  /** The value's element, unless its definition is missing. */
  readonly name?: QName;
  readonly isSimple: boolean;
  /** How to reach that element from the top of the query, and from inside a predicate. */
  readonly atTop: readonly NormalForm[];
  readonly inPredicate: NormalForm;
}

interface Position {
  readonly text: string;
  readonly root?: QueryRoot;
  /** The context node is the query's own. */
  readonly isTop?: boolean;
}

const leaf = (text: string): NormalForm => ({ text, operands: [] });
const textsOf = (forms: readonly NormalForm[]): string[] => forms.map(({ text }) => text);
const quoted = (value: string): string => (value.includes("'") ? `"${value.replaceAll('"', '""')}"` : `'${value}'`);
const call = (name: string, operands: readonly NormalForm[]): NormalForm => ({
  text: `${name}(${textsOf(operands).join(', ')})`,
  operator: name,
  operands,
});

const SELF = leaf('.');
const ANY_DESCENDANT = 'descendant-or-self::node()';

function pathOf(pieces: readonly NormalForm[]): NormalForm {
  const steps = pieces.flatMap((each) => each.steps ?? each).filter(({ text }) => text !== SELF.text);
  if (steps.length < 2) return steps[0] ?? SELF;
  return { text: textsOf(steps).join('/'), operands: pieces, steps };
}

function variableForm(reads: Reference): NormalForm {
  const names = reads.part === undefined ? [reads.variable] : [reads.variable, reads.part];
  return { text: `getVariableData(${names.map(quoted).join(', ')})`, operands: [], reads };
}

function rootOf({ definitions }: ExpressionContext, holder: DataType | undefined, { variable, part }: Reference) {
  const type =
    holder?.kind === 'message' ? partsOf(definitions, holder)?.find(({ name }) => name === part)?.type : holder;
  if (type?.kind !== 'type') return { name: type?.name, isSimple: false };
  const isBuiltIn = namespaceOf(type.name) === XSD_NS;
  const declared = definitions.types.get(type.name)?.declaration.local;
  return {
    name: qname('', part ?? variable),
    isSimple: isBuiltIn ? localOf(type.name) !== 'anyType' : declared === 'simpleType',
  };
}

/** Brings expressions and queries into normal form. Text that does not parse stays as it is. */
export class Normaliser {
  constructor(private readonly context: ExpressionContext) {}

  /** A `from` or a `to` demands one node by itself, and takes a simple value as it is spelt. */
  expression(text: string, isWholeSpec = false): NormalForm {
    const { tree } = parseXPath(text);
    if (!tree) return leaf(text);
    return (isWholeSpec && tree.kind === 'call' && this.variableData(tree, text, true)) || this.visit(tree, { text });
  }

  /** The query of a `from` or a `to`, relative to the value's element. */
  query(text: string, holder: Reference): NormalForm {
    const root = rootOf(this.context, this.context.typeOf(holder.variable), holder);
    return this.inside(text, { ...root, atTop: [], inPredicate: variableForm(holder) }) ?? leaf(text);
  }

  /** The same, for a value that no variable names. */
  aliasQuery(text: string, on: DataType, part?: string): NormalForm {
    const root = rootOf(this.context, on, { variable: localOf(on.name), part });
    return this.inside(text, { ...root, atTop: [], inPredicate: leaf('ancestor-or-self::*[last()]') }) ?? leaf(text);
  }

  private inside(text: string, root: QueryRoot): NormalForm | undefined {
    const { tree } = parseXPath(text);
    return tree && this.visit(tree, { text, root, isTop: true });
  }

  private visit(node: XPath, at: Position): NormalForm {
    const all = (nodes: readonly XPath[]) => nodes.map((each) => this.visit(each, at));
    switch (node.kind) {
      case 'string':
        return leaf(quoted(node.value));
      case 'number':
        return leaf(at.text.slice(node.start, node.end));
      case 'variable':
        return this.variable(node.name);
      case 'call':
        return this.variableData(node, at.text) ?? call(bpelFunction(node.name) ?? node.name, all(node.operands));
      case 'group':
        return node.operands.length === 1 ? this.visit(node.operands[0]!, at) : call('', all(node.operands));
      case 'operation':
        return operation(node, all(node.operands), at.text);
      case 'binding': {
        const [over, body] = all([node.over, node.body]) as [NormalForm, NormalForm];
        const verb = node.keyword === 'for' ? 'return' : 'satisfies';
        // The body may never be evaluated, so it demands nothing.
        return { text: `(${node.keyword} $${node.name} in ${over.text} ${verb} ${body.text})`, operands: [over] };
      }
      case 'path':
        return node.absolute ? this.absolute(node.steps, at) : this.relative(node.steps, at);
      default:
        return this.relative([node], at);
    }
  }

  private variable(name: string): NormalForm {
    if (this.context.typeOf(name)) return variableForm({ variable: name });
    const [, variable = '', part] = /^([^.]*)\.(.*)$/.exec(name) ?? [];
    return this.context.typeOf(variable) ? variableForm({ variable, part }) : leaf(`$${name}`);
  }

  private step(node: XPath, at: Position): NormalForm {
    if (node.kind === 'step') {
      if (node.axis === 'self' && node.test === 'node()') return SELF;
      return leaf(node.axis === 'child' ? node.test : `${node.axis}::${node.test}`);
    }
    if (node.kind !== 'filter') return this.visit(node, at);
    const base = this.step(node.base, at);
    return this.filtered(node.base.kind === 'step' ? base : call('', [base]), node.predicates, at);
  }

  private filtered(base: NormalForm, predicates: readonly XPath[], at: Position): NormalForm {
    const tests = predicates.map((each) => this.visit(each, { ...at, isTop: false }));
    const text = base.text + tests.map((each) => `[${each.text}]`).join('');
    return { text, operator: '[]', operands: [base, ...tests] };
  }

  private later(steps: readonly XPath[], at: Position): NormalForm[] {
    return steps.map((each) => this.step(each, { ...at, isTop: false }));
  }

  private relative([first, ...rest]: readonly XPath[], at: Position): NormalForm {
    const steps = [this.step(first!, at), ...this.later(rest, at)];
    return at.root && at.isTop && bareStep(first) ? from(at.root.atTop, steps, at.root) : pathOf(steps);
  }

  /** The first step names the value's own element or, as some tools write it, a child of that. */
  private absolute(steps: readonly XPath[], at: Position): NormalForm {
    const { root } = at;
    if (!root) {
      const operands = this.later(steps, at);
      return { text: `(/${textsOf(operands).join('/')})`, operands };
    }
    const start = at.isTop ? root.atTop : [root.inPredicate];
    const [first, second] = steps;
    const isAnyDepth = first !== undefined && this.step(first, { text: at.text }).text === ANY_DESCENDANT;
    const named = isAnyDepth ? second : first;
    const step = bareStep(named);
    const namesRoot =
      step?.axis === 'child' &&
      !step.test.endsWith(')') &&
      (step.test === '*' || !root.name || nameInXPath(step.test, this.context.namespaces) === root.name);
    if (!namesRoot) return from(start, this.later(steps, at), root);
    const predicates = named?.kind === 'filter' ? named.predicates : [];
    const own = leaf(isAnyDepth ? `descendant-or-self::${step.test}` : 'self::*');
    const head = predicates.length > 0 ? this.filtered(own, predicates, at) : isAnyDepth ? own : SELF;
    return from(start, [head, ...this.later(steps.slice(isAnyDepth ? 2 : 1), at)], root);
  }

  /** Undefined for another function, and for arguments that are known only when it runs. */
  private variableData({ name, operands }: XPath & { kind: 'call' }, text: string, isWholeSpec = false) {
    if (bpelFunction(name) !== 'getVariableData') return undefined;
    const given = operands.map((each) => (each.kind === 'string' ? each.value.trim() : concatenatedPath(each, text)));
    const [variable, second, third] = given;
    if (!variable || given.includes(undefined)) return undefined;
    const type = this.context.typeOf(variable);
    const parts = type && partsOf(this.context.definitions, type);
    const namesPart = type?.kind === 'message' && !second?.includes('/');
    const reads = { variable, part: (namesPart && second) || (parts?.length === 1 ? parts[0]!.name : undefined) };
    const whole = variableForm(reads);
    const query = third || (namesPart ? undefined : second);
    if (!query) return whole;

    const root = { ...rootOf(this.context, type, reads), atTop: [whole], inPredicate: whole };
    const form = this.inside(query, root);
    // A query gives a node, where the variable alone gives a number or a boolean.
    if (form?.text === whole.text) return root.isSimple && !isWholeSpec ? call('string', [whole]) : whole;
    const selects = form?.steps || form?.operator === '[]' || form?.operator === '|';
    return selects && !isWholeSpec ? { ...form, demandsOneNode: true } : form;
  }
}

function bareStep(node: XPath | undefined): (XPath & { kind: 'step' }) | undefined {
  const bare = node?.kind === 'filter' ? node.base : node;
  return bare?.kind === 'step' ? bare : undefined;
}

/** A simple value is its own text. */
function from(start: readonly NormalForm[], steps: readonly NormalForm[], { isSimple }: QueryRoot): NormalForm {
  const isText = isSimple && /^(text|node)\(\)$/.test(pathOf(steps).text);
  return pathOf(isText ? start : [...start, ...steps]);
}

function operation(node: XPath & { kind: 'operation' }, operands: readonly NormalForm[], source: string): NormalForm {
  const { operators } = node;
  const [first, ...rest] = textsOf(operands);
  const text =
    operators[0] === 'if'
      ? `if (${first}) then ${rest[0]} else ${rest[1]}`
      : rest.length > 0
        ? first + rest.map((each, index) => ` ${operators[index]} ${each}`).join('')
        : /^[+-]$/.test(operators[0]!)
          ? operators.join('') + first
          : `${first} ${source.slice(node.operands[0]!.end, node.end).trim()}`;
  return { text: `(${text})`, operator: operators[0], operands };
}

/** In `concat('/order/line[', n, ']')` the value of `n` becomes a position. */
function concatenatedPath(node: XPath, text: string): string | undefined {
  if (node.kind !== 'call' || localPart(node.name) !== 'concat') return undefined;
  let path = '';
  for (const [index, piece] of node.operands.entries()) {
    const next = node.operands[index + 1];
    if (piece.kind === 'string') path += piece.value;
    else if (/\[\s*$/.test(path) && next?.kind === 'string' && /^\s*\]/.test(next.value))
      path += `number(${text.slice(piece.start, piece.end)})`;
    else return undefined;
  }
  return path;
}
