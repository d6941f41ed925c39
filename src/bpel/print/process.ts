import { printDocument } from '../../xml/print.js';
import { element, type XmlElement } from '../../xml/tree.js';
import type { Process } from '../ast.js';
import { BPEL_NS } from '../namespaces.js';
import { ElementPrefixes, RootPrefixes } from './prefixes.js';
import { isolationAttribute, writeScopeContent } from './scopes.js';
import { type PrintCache, withoutNamed, Writer, yesOrNo } from './writer.js';

/** The process as an indented document in its dialect, with BPEL as the default namespace. */
export function printProcess(process: Process, cache?: PrintCache): string {
  const { dialect, scope } = process;
  const prefixes = new RootPrefixes(BPEL_NS[dialect], process.namespaces);
  const root = rootElement(process, prefixes);
  // The content comes first, because the root declares the prefixes that it turns out to need.
  const content = printContent(process, new Writer(process, prefixes, cache));
  const namespaces = Object.fromEntries(prefixes.namespaces);
  return printDocument((printer) => printer.around({ namespaces, ...root }, () => printer.insert(content)), {
    indent: true,
    declaration: true,
    heading: scope.comment,
  });
}

function rootElement(process: Process, prefixes: RootPrefixes): XmlElement {
  const { dialect, name, targetNamespace, queryLanguage, expressionLanguage, scope } = process;
  const standard = element(BPEL_NS[dialect], 'process', {
    name,
    targetNamespace,
    queryLanguage,
    expressionLanguage,
    suppressJoinFailure: yesOrNo(scope.suppressJoinFailure),
    [isolationAttribute(dialect)]: yesOrNo(scope.isolated),
    exitOnStandardFault: yesOrNo(scope.exitOnStandardFault),
  });
  if (!scope.extensions) return standard;
  const needs = new ElementPrefixes(prefixes);
  const { attributes, namespaces } = scope.extensions;
  const kept = standard.attributes
    .reduce((rest, { local }) => withoutNamed(rest, local), attributes)
    .map((each) => needs.attribute(each, namespaces));
  for (const [prefix, namespace] of Object.entries(needs.namespaces ?? {})) prefixes.namespaces.set(prefix, namespace);
  return { ...standard, attributes: [...standard.attributes, ...kept] };
}

function printContent({ scope, extensionDeclarations, imports }: Process, writer: Writer): string {
  if (scope.extensions) writer.nodes(writer.childrenOf(scope.extensions));
  writer.list('extensions', scope, extensionDeclarations, (each) =>
    writer
      .open('extension', each)
      .attribute('namespace', each.namespace)
      .flag('mustUnderstand', each.mustUnderstand)
      .close(),
  );
  for (const each of imports)
    writer
      .open('import', each)
      .attribute('namespace', each.namespace)
      .attribute('location', each.location)
      .attribute('importType', each.importType || undefined)
      .close();
  writeScopeContent(scope, writer);
  return writer.printed;
}
