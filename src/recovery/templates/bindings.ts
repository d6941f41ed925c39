import type { Invoke } from '../../bpel/ast.js';
import type { LexicalEnvironment } from '../../bpel/resolve.js';
import type { DataPath } from '../../config/data/syntax.js';
import type { AstBuilder } from '../ast-builder.js';
import type { TemplateBinding, TemplateContext } from './expression.js';

/** A template may read the variables in scope, the call's request as `$input`, and the bindings in `more`. */
export function templateContextFor(
  builder: AstBuilder,
  { environment, call }: { readonly environment: LexicalEnvironment; readonly call?: Invoke },
  at: DataPath,
  more: Readonly<Record<string, TemplateBinding | undefined>> = {},
): TemplateContext {
  const bindings = new Map<string, TemplateBinding>(environment.visibleVariables().map((each) => [each.name, each]));
  const input = call?.inputVariable === undefined ? undefined : environment.variable(call.inputVariable);
  for (const [name, bound] of Object.entries({ input, ...more })) if (bound) bindings.set(name, bound);
  return { builder, at, bindings, call };
}
