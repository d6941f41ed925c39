import type { Expression } from '../../bpel/ast.js';
import { parsedOf } from '../../bpel/xpath/facts.js';
import { isXPath } from '../../bpel/xpath/functions.js';
import { RaisedFault } from '../faults.js';
import type { Cursor } from './cursor.js';
import { type SimplePath, simplePath } from './paths.js';
import { compileXPath, type StaticContext } from './xpath/compile.js';
import { undeclaredPrefix } from './xpath/node-tests.js';
import { asNumber, XPathError, type XPathValue } from './xpath/values.js';

/** What an expression gets from outside XPath. */
export interface Bindings {
  variable(local: string, namespace: string): XPathValue;
  function(local: string, namespace: string): ((...operands: XPathValue[]) => XPathValue) | undefined;
}

export interface CompiledExpression {
  readonly path?: SimplePath;
  evaluate(bindings: Bindings, contextNode?: Cursor): XPathValue;
}

const failure = ({ text }: Expression, why: string): RaisedFault =>
  new RaisedFault('subLanguageExecutionFault', `${why}, in: ${text.trim()}`);

const BOUND_NAMES: Pick<StaticContext<Bindings>, 'variable' | 'function'> = {
  variable:
    ({ prefix, local, namespace }) =>
    ({ environment }) =>
      environment.variable(local, namespace ?? undeclaredPrefix(prefix)),
  function: ({ prefix, local, namespace }) => ({
    operands: [0, Infinity],
    apply(operands, { environment }) {
      // Tools often leave the prefix of BPEL's functions undeclared, which engines forgive.
      const called = environment.function(local, namespace ?? '');
      if (!called) throw new XPathError(`there is no function ${prefix && `${prefix}:`}${local}()`);
      return called(...operands);
    },
  }),
};

/** An expression or a query of a process. */
export function compile(expression: Expression): CompiledExpression {
  const { language, namespaces } = expression;
  if (!isXPath(language)) throw failure(expression, `the language ${language} is not supported`);
  const { tree, error } = parsedOf(expression);
  if (!tree) throw failure(expression, error.message);
  const faulting = <T>(action: () => T): T => {
    try {
      return action();
    } catch (thrown) {
      throw thrown instanceof XPathError ? failure(expression, thrown.message) : thrown;
    }
  };
  const evaluate = faulting(() => compileXPath(tree, { namespaces, toNumber: asNumber, ...BOUND_NAMES }));
  return {
    path: simplePath(tree, namespaces),
    evaluate: (environment, node) => faulting(() => evaluate({ node, position: 1, size: 1, environment })),
  };
}
