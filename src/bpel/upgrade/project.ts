import { diagnostic, distinctDiagnostics, type Result } from '../../diagnostics/diagnostic.js';
import type { Catch, Expression, Process, Scope } from '../ast.js';
import type { Project } from '../definitions.js';
import { BPEL_NS, standardFault } from '../namespaces.js';
import { MAX_ADDED, upgradeActivity } from './activities.js';
import { reportReorderedCompensation } from './compensation-order.js';
import { UpgradeContext, UpgradeState } from './context.js';
import { upgradedLanguage, upgradeExpression } from './expressions.js';
import { withDocumentationMoved } from './vendors.js';
import { upgradeDefinitions } from './wsdl.js';

/** The project in WS-BPEL 2.0, with the meaning that it has in its own dialect. Every node keeps its span. */
export function upgradeProject(project: Project, revision?: number): Result<Project> {
  const { process } = project;
  const definitions = upgradeDefinitions(project.definitions);
  if (process.dialect === '2.0') return { value: { ...project, definitions }, diagnostics: [] };

  const upgrade = new UpgradeState(project, revision);
  const scope = upgradeActivity(process.scope, outermostContext(upgrade)) as Scope;
  if (upgrade.written > upgrade.analysis.places.length + MAX_ADDED) {
    const details = { limit: MAX_ADDED, what: 'activities added by the upgrade', remedy: 'Nest handlers less deeply.' };
    return { diagnostics: [diagnostic('limit-exceeded', details, process.scope.span)] };
  }
  if (upgrade.isVersion11) reportReorderedCompensation(upgrade);
  const { exchanges, mayStayOpen } = upgrade.requests;
  const isBpel = (namespace: string) => Object.values(BPEL_NS).includes(namespace);
  const declared = new Set(process.extensionDeclarations.map(({ namespace }) => namespace));
  const undeclared = [...upgrade.extensionNamespaces].filter((each) => !declared.has(each) && !isBpel(each));
  const upgraded: Process = {
    ...process,
    dialect: '2.0',
    namespaces: Object.fromEntries(Object.entries(process.namespaces).filter(([, each]) => !isBpel(each))),
    queryLanguage: upgradedLanguage(process.queryLanguage),
    expressionLanguage: upgradedLanguage(process.expressionLanguage),
    extensionDeclarations: [
      ...process.extensionDeclarations,
      ...undeclared.map((namespace) => ({ namespace, mustUnderstand: true })),
    ],
    scope: withDocumentationMoved({
      ...scope,
      variables: [...scope.variables, ...upgrade.variables],
      messageExchanges: [...scope.messageExchanges, ...exchanges],
      catches: mayStayOpen ? [...scope.catches, ENDS_UNANSWERED] : scope.catches,
    }),
  };
  return {
    value: { ...project, process: upgraded, definitions },
    diagnostics: distinctDiagnostics(upgrade.diagnostics),
  };
}

/** An expression from the settings, which reads the variables of the process itself. */
export function upgradeSetting(expression: Expression, project: Project): Expression {
  if (project.process.dialect === '2.0') return expression;
  const context = outermostContext(new UpgradeState(project)).inside(project.process.scope);
  return upgradeExpression(expression, context).expression;
}

const outermostContext = (upgrade: UpgradeState): UpgradeContext =>
  new UpgradeContext(upgrade, upgrade.analysis.names.at(upgrade.project.process.scope));

const ENDS_UNANSWERED: Catch = {
  faultName: standardFault('2.0', 'missingReply'),
  activity: { kind: 'empty' },
  comment: 'The original may end with a request unanswered, and undoes nothing then.',
};
