import type { Copy, ExtensionOperation, From } from '../ast.js';
import { ofChild, type Writer } from './writer.js';

export function writeOperation(operation: Copy | ExtensionOperation, writer: Writer): void {
  if (operation.kind === 'extensionOperation') {
    const isWrapped = operation.wrapped && writer.dialect !== '1.1';
    if (isWrapped) writer.open('extensionAssignOperation', operation);
    writer.nodes([writer.verbatim(operation.element)]);
    if (isWrapped) writer.close();
    return;
  }
  writer
    .open('copy', operation)
    .flag('keepSrcElementName', operation.keepSrcElementName)
    .flag('ignoreMissingFromData', operation.ignoreMissingFromData);
  writeSpec('from', operation.from, writer);
  writeSpec('to', operation.to, writer);
  writer.close();
}

export function writeSpec(local: 'from' | 'to', spec: From, writer: Writer): void {
  writer.open(local, spec);
  switch (spec.kind) {
    case 'variable':
      writer.attribute('variable', spec.variable).attribute('part', spec.part).expression('query', spec, spec.query);
      return writer.close();
    case 'property':
      return writer.attribute('variable', spec.variable).qname('property', spec.property).close();
    case 'partnerLink':
      return writer
        .attribute('partnerLink', spec.partnerLink)
        .attribute('endpointReference', spec.endpointReference)
        .close();
    case 'expression':
      return writer.dialect === '1.1'
        ? writer.expressionAttribute('expression', spec.expression).close()
        : writer.language(spec.expression).closeWith(spec.expression);
    case 'literal':
      if (writer.dialect === '1.1') return writer.closeWithLiteral(spec.content, spec.namespaces);
      writer.open('literal', ofChild(spec, 'literal')).closeWithLiteral(spec.content, spec.namespaces);
      return writer.close();
    case 'empty':
      return writer.close();
  }
}
