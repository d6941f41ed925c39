import { type Diagnostic, diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import { attribute, type XmlElement } from '../../xml/tree.js';
import type { Dialect, Process } from '../ast.js';
import { inboundOf } from '../expressions.js';
import { BPEL_NS } from '../namespaces.js';
import { descendants } from '../walk.js';
import { readScopeContent } from './handlers.js';
import { compact, Reader } from './reader.js';
import { usesIn } from './uses.js';

const ABSTRACT_NS = 'http://docs.oasis-open.org/wsbpel/2.0/process/abstract';

/** Reads a process of any dialect. There is a value unless there is an error, and all findings come in one run. */
export function parseProcess(root: XmlElement): Result<Process> {
  const { process, diagnostics } = readProcess(root);
  return hasErrors(diagnostics) ? { diagnostics } : { value: process, diagnostics };
}

/** Like `parseProcess`, but it returns a best-effort tree after an error, so that later checks can report more. */
export function readProcess(root: XmlElement): { process?: Process; diagnostics: Diagnostic[] } {
  const dialect = (Object.keys(BPEL_NS) as Dialect[]).find((each) => BPEL_NS[each] === root.namespace);
  if (
    root.local === 'process' &&
    (root.namespace === ABSTRACT_NS || /^\s*(yes|true)\s*$/i.test(attribute(root, 'abstractProcess') ?? ''))
  )
    return { diagnostics: [diagnostic('abstract-process', { name: attribute(root, 'name') ?? 'This' }, root.span)] };
  if (!dialect || root.local !== 'process') {
    const found = `<${root.local}> in ${root.namespace ? `the namespace "${root.namespace}"` : 'no namespace'}`;
    return { diagnostics: [diagnostic('not-a-process', { found }, root.span)] };
  }

  const diagnostics: Diagnostic[] = [];
  const languages = {
    queryLanguage: attribute(root, 'queryLanguage')?.trim() || undefined,
    expressionLanguage: attribute(root, 'expressionLanguage')?.trim() || undefined,
  };
  const reader = new Reader(root, { dialect, diagnostics, nesting: 0, uses: usesIn(root), ...languages });
  for (const name of ['abstractProcess', ...Object.keys(languages)]) reader.optional(name);
  // 1.1's grouping of partner links has no effect on what a process does.
  for (const partners of reader.children('partners'))
    if (dialect === '2.0') partners.tolerate('<partners> is from 1.1', 'It is ignored', 'Remove it');
  const process = compact<Process>({
    dialect,
    name: reader.checked(reader.required('name')),
    targetNamespace: reader.required('targetNamespace'),
    namespaces: reader.namespaces,
    ...languages,
    extensionDeclarations: reader
      .list('extensions', 'extension')
      .map((each) =>
        each.node({ namespace: each.required('namespace'), mustUnderstand: each.flag('mustUnderstand') ?? false }),
      ),
    imports: reader.children('import').map((each) =>
      each.node({
        importType: each.optional('importType') ?? '',
        namespace: each.optional('namespace'),
        location: each.optional('location'),
      }),
    ),
    scope: reader.node({
      kind: 'scope',
      suppressJoinFailure: reader.flag('suppressJoinFailure'),
      ...readScopeContent(reader),
    }),
  });
  return { process: withImpliedExchanges(process), diagnostics: diagnostics.sort(inSourceOrder) };
}

/** The draft had no declarations for message exchanges, and ODE still asks for none. */
function withImpliedExchanges(process: Process): Process {
  const { dialect, scope } = process;
  const activities = dialect === '1.1' ? [] : descendants(scope);
  const names = new Set(
    activities
      .flatMap((each) => (each.kind === 'reply' ? [each] : inboundOf(each)))
      .flatMap((each) => each.messageExchange ?? []),
  );
  for (const each of activities)
    if (each.kind === 'scope') for (const { name } of each.messageExchanges) names.delete(name);
  const messageExchanges = [...scope.messageExchanges, ...[...names].map((name) => ({ name }))];
  return names.size === 0 ? process : { ...process, scope: { ...scope, messageExchanges } };
}

const inSourceOrder = ({ span: a }: Diagnostic, { span: b }: Diagnostic): number =>
  a && b ? a.line - b.line || a.column - b.column : 0;
