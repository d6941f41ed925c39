import { localOf, type QName } from '../../../xml/qname.js';
import { isElement, type XmlElement, type XmlNode } from '../../../xml/tree.js';
import { ATTRIBUTE, Cursor, inDocumentOrder, TEXT } from '../cursor.js';
import { AXES } from '../xpath/axes.js';
import { asString, isNodeSet, type XPathValue } from '../xpath/values.js';
import { XsltError } from './errors.js';
import {
  type CompiledStylesheet,
  focusOn,
  type PendingWork,
  type TemplateArguments,
  type TemplateRule,
  type XsltFocus,
} from './model.js';
import { ResultTree } from './result-tree.js';
import { isWhiteSpace, preservesSpace } from './syntax.js';

/** How many instructions may be under way at once. A template that calls itself takes about four for each call. */
const MAX_PENDING = 200_000;

const IN_PROGRESS = Symbol('in progress');

/** One run of a stylesheet over one source. */
export class Transformation {
  private readonly source: Cursor;
  private readonly memos = new Map<object, Map<unknown, unknown>>();
  private readonly ids = new Map<Cursor, string>();

  constructor(
    readonly stylesheet: CompiledStylesheet,
    source: XmlElement,
    private readonly parameters: TemplateArguments,
  ) {
    this.source = this.documentOf(source);
  }

  run(): ResultTree {
    const output = new ResultTree();
    finish(this.applyTemplates([this.source], '', undefined, output));
    return output;
  }

  *applyTemplates(
    nodes: readonly Cursor[],
    mode: string,
    passed: TemplateArguments | undefined,
    output: ResultTree,
  ): PendingWork {
    const rules = this.stylesheet.rules.get(mode) ?? [];
    for (let index = 0; index < nodes.length; index++) {
      const focus = focusOn(nodes[index]!, index + 1, nodes.length, { transformation: this, locals: [], passed });
      yield this.applyBest(rules, mode, focus, output);
    }
  }

  applyImports({ node, position, size, environment: { rule } }: XsltFocus, output: ResultTree): PendingWork | void {
    if (!rule) throw new XsltError('xsl:apply-imports has no current template rule');
    const imported = this.stylesheet.rules
      .get(rule.mode)!
      .filter(({ precedence }) => precedence < rule.precedence && precedence >= rule.lowestImported);
    const focus = focusOn(node, position, size, { transformation: this, locals: [] });
    return this.applyBest(imported, rule.mode, focus, output);
  }

  /** A global is worked out when it is first read, so globals may stand in any order. */
  global(name: QName): XPathValue {
    const { isParameter, value } = this.stylesheet.globals.get(name)!;
    const given = isParameter ? this.parameters.get(name) : undefined;
    return given ?? this.memo(value, name, () => finish(value(this.globalFocus(this.source))), `$${localOf(name)}`);
  }

  key(name: QName, document: Cursor, values: XPathValue): readonly Cursor[] {
    const definitions = this.stylesheet.keys.get(name);
    if (!definitions) throw new XsltError(`there is no key ${localOf(name)}`);
    const makeIndex = (): Map<string, Cursor[]> => {
      const index = new Map<string, Cursor[]>();
      const add = (node: Cursor): void => {
        const focus = this.globalFocus(node);
        for (const { matches, use } of definitions)
          for (const text of matches(node, focus.environment) ? textsOf(use(focus)) : []) {
            const nodes = index.get(text) ?? [];
            if (nodes.at(-1) !== node) nodes.push(node);
            index.set(text, nodes);
          }
        node.attributes.forEach(add);
      };
      AXES['descendant-or-self'](document, (node) => (add(node), false));
      return index;
    };
    const index = this.memo(definitions, document, makeIndex, `the key ${localOf(name)}`);
    const lists = textsOf(values).map((text) => index.get(text) ?? []);
    return lists.length === 1 ? lists[0]! : inDocumentOrder(lists.flat());
  }

  /** The result is the same in every run, because a step of the machine may be run again. */
  idOf(node: Cursor): string {
    if (!this.ids.has(node)) this.ids.set(node, `id${this.ids.size + 1}`);
    return this.ids.get(node)!;
  }

  /** A source document, without the white space that the stylesheet strips. */
  documentOf(root: XmlElement): Cursor {
    const { spaceRules } = this.stylesheet;
    const stripped = (at: Cursor, inherited: boolean): XmlElement => {
      const preserves = preservesSpace(at.element!, inherited);
      const strips = !preserves && spaceRules.find(({ accepts }) => accepts(at))?.strips;
      const children = at.element!.children.flatMap((child, index): XmlNode[] => {
        if (isElement(child)) return [stripped(at.childAt(index)!, preserves)];
        return strips && isWhiteSpace(child) ? [] : [child];
      });
      return { ...at.element!, children };
    };
    return Cursor.holding([spaceRules.some(({ strips }) => strips) ? stripped(Cursor.at(root), false) : root]);
  }

  /** Works a value out once in this run. `what` names it in the error if it needs itself. */
  memo<T>(owner: object, key: unknown, compute: () => T, what = 'a value'): T {
    let values = this.memos.get(owner);
    if (!values) this.memos.set(owner, (values = new Map()));
    if (!values.has(key)) values.set(key, IN_PROGRESS).set(key, compute());
    const value = values.get(key);
    if (value === IN_PROGRESS) throw new XsltError(`${what} depends on itself`);
    return value as T;
  }

  private globalFocus(node: Cursor): XsltFocus {
    return focusOn(node, 1, 1, { transformation: this, locals: [] });
  }

  /** Applies the first rule that matches, or else the built-in one. */
  private applyBest(
    rules: readonly TemplateRule[],
    mode: string,
    focus: XsltFocus,
    output: ResultTree,
  ): PendingWork | void {
    const { node, position, size, environment } = focus;
    const rule = rules.find(({ matches }) => matches(node, environment));
    if (rule) return rule.template(focusOn(node, position, size, { ...environment, rule }), output);
    // XSLT 1.0 does not say that parameters pass through the built-in rule. They do in libxslt, the JDK and XSLT 2.0.
    if (node.element) return this.applyTemplates(node.children, mode, environment.passed, output);
    if (node.nodeType === TEXT || node.nodeType === ATTRIBUTE) output.addText(node.text);
  }
}

const textsOf = (value: XPathValue): string[] => (isNodeSet(value) ? value.map(({ text }) => text) : [asString(value)]);

/** Does the work, and all that it yields, on a stack of its own. */
function finish<Result>(work: PendingWork<Result>): Result {
  const pending: PendingWork<unknown>[] = [work];
  for (;;) {
    const next = pending[pending.length - 1]!.next();
    if (next.done) {
      pending.pop();
      if (pending.length === 0) return next.value as Result;
    } else if (next.value && pending.push(next.value) > MAX_PENDING) {
      throw new XsltError('templates are nested too deeply. One may call itself without end');
    }
  }
}
