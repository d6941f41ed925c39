import { type Diagnostic, distinctDiagnostics } from '../../diagnostics/diagnostic.js';
import type { Project } from '../definitions.js';
import { checkCopies } from './copies.js';
import { checkDeclarations } from './declarations.js';
import { checkDefinitions } from './definitions.js';
import { checkExpressions } from './expressions.js';
import { checkHandlers } from './handlers.js';
import { checkLinks } from './links.js';
import { checkMessaging } from './messaging.js';
import { checkOrder } from './order.js';
import { checkStarts } from './starts.js';
import { RuleContext } from './context.js';

/**
 * The static rules of WS-BPEL 2.0 that the parsers have not applied already. A rule whose definitions are missing says
 * nothing. It takes the best reading of a process with errors too.
 */
export function checkRules(project: Project): Diagnostic[] {
  const context = new RuleContext(project);
  checkDefinitions(context);
  checkDeclarations(context);
  checkExpressions(context);
  checkCopies(context);
  checkMessaging(context);
  checkStarts(context);
  checkOrder(context, checkLinks(context));
  checkHandlers(context);
  return distinctDiagnostics(context.diagnostics);
}
