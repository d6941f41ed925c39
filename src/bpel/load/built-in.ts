import { join } from 'node:path';
import { diagnostic } from '../../diagnostics/diagnostic.js';
import { qname } from '../../xml/qname.js';
import { WSDL_NS, XSD_NS } from '../namespaces.js';
import { ORACLE_NS } from '../vendors.js';
import type { DefinitionLoader } from './loader.js';
import { type ProcessReferences, resolveReferencedDefinitions } from './definition-refs.js';

const MESSAGE = 'RuntimeFaultMessage';

const RUNTIME_FAULT = `<?xml version="1.0" encoding="UTF-8"?>
<!-- Written by bpel-partition: the data of the faults that Oracle's engine raises. -->
<wsdl:definitions xmlns:wsdl="${WSDL_NS}" xmlns:xsd="${XSD_NS}"
    targetNamespace="${ORACLE_NS}">
  <wsdl:message name="${MESSAGE}">
${['code', 'summary', 'detail'].map((name) => `    <wsdl:part name="${name}" type="xsd:string"/>`).join('\n')}
  </wsdl:message>
</wsdl:definitions>
`;

/**
 * Supplies a message that is built into Oracle's engine, so projects omit it. Without it, every call under its catch
 * would be pinned.
 */
export function useBuiltIns(loader: DefinitionLoader, references: ProcessReferences, folder: string): void {
  const { missing } = resolveReferencedDefinitions(references, loader.library.definitions);
  const ref = missing.find(({ kind, name }) => kind === 'message' && name === qname(ORACLE_NS, MESSAGE));
  if (!ref) return;
  loader.use(loader.sources.addSynthetic(join(folder, 'RuntimeFault.wsdl'), RUNTIME_FAULT), 'search');
  loader.diagnostics.push(diagnostic('built-in-definition', { name: MESSAGE }, ref.span));
  loader.matchByNamespace();
}
