import { relative, sep } from 'node:path';
import type { Import } from '../../../bpel/ast.js';
import type { Definitions } from '../../../bpel/definitions.js';
import type { Host } from '../../../bpel/host.js';
import { under } from '../../../bpel/load/paths.js';
import { loadDefinitions } from '../../../bpel/load/project.js';
import { WSDL_NS, XSD_NS } from '../../../bpel/namespaces.js';
import { printProcess } from '../../../bpel/print/process.js';
import type { DataFile } from '../../../config/data-file.js';
import type { Services } from '../../../config/services.js';
import { DEFAULT_SETTINGS } from '../../../config/settings.js';
import { type Diagnostic, distinctDiagnostics, hasErrors, type Result } from '../../../diagnostics/diagnostic.js';
import { distinct, distinctBy, entryOf } from '../../../util/collections.js';
import { isNCName } from '../../../xml/names.js';
import { printXml } from '../../../xml/print.js';
import { AstBuilder } from '../../ast-builder.js';
import type { OrderingSolution } from '../order.js';
import { contractOf } from './contracts.js';
import { type ScopedService, writeProcess } from './process.js';
import { serviceScope } from './service-scope.js';
import { stepsOf } from './steps.js';
import { CLIENT, type ProcessIdentity, writeInterface } from './wsdl.js';

export interface EmitOptions {
  readonly name: string;
  /** The base folder of the paths in the services file. */
  readonly folder: string;
  /** The output folder. Import locations are relative to it. */
  readonly out: string;
  readonly host?: Host;
}

/** An id becomes part of variable names, so it must have no dot and must not clash with the process's own names. */
const isSafe = (name: string): boolean => isNCName(name) && !name.includes('.') && ![CLIENT, 'outcome'].includes(name);

/** The workflow as a WS-BPEL 2.0 process and its WSDL, by file name. They import the services' own WSDLs. */
export function writeBpel(
  solution: OrderingSolution,
  file: DataFile<Services>,
  { name, folder, out, host }: EmitOptions,
): Result<Map<string, string>> {
  const { data, locate } = file;
  const identity: ProcessIdentity = {
    name,
    namespace: `urn:bpel-partition:order:${encodeURIComponent(name)}`,
    address: data.address ?? `http://127.0.0.1:8080/ode/processes/${encodeURIComponent(name)}`,
  };
  const loaded = new Map<string, Result<Definitions>>();
  const load = (path: string) => entryOf(loaded, path, () => loadDefinitions([under(folder, path)], { host }));
  const settings = { ...DEFAULT_SETTINGS, namespaces: data.namespaces, locate };
  const blank = writeProcess(identity, [], []);
  const diagnostics: Diagnostic[] = [];

  const chains = stepsOf(solution, isSafe).map((chain) =>
    chain.flatMap((step): ScopedService[] => {
      const { value: contract, diagnostics: found } = contractOf(step, file, load);
      diagnostics.push(...found);
      if (!contract) return [];
      const builder = new AstBuilder({ process: blank, definitions: contract.definitions }, settings);
      const scope = serviceScope(builder, identity.namespace, contract, data.services[step.index]!.undoRequest);
      diagnostics.push(...builder.diagnostics);
      return [{ ...contract, scope }];
    }),
  );
  if (hasErrors(diagnostics)) return { diagnostics: distinctDiagnostics(diagnostics) };

  const documents = distinct(chains.flat().map(({ definitions }) => definitions)).flatMap((each) => each.documents);
  const imports = distinctBy(documents, ({ file }) => file).map(
    ({ kind, file: path, targetNamespace: namespace }): Import => ({
      importType: kind === 'wsdl' ? WSDL_NS : XSD_NS,
      namespace: namespace || undefined,
      location: relative(out, path).split(sep).map(encodeURIComponent).join('/'),
    }),
  );
  const wsdl = `${name}-process.wsdl`;
  const own: Import = { importType: WSDL_NS, namespace: identity.namespace, location: encodeURIComponent(wsdl) };
  // A schema inside a WSDL has no location of its own, so that WSDL is imported first.
  const files = new Map([
    [`${name}.bpel`, printProcess(writeProcess(identity, chains, [...imports, own]))],
    [wsdl, printXml(writeInterface(identity, chains.flat(), imports), { indent: true, declaration: true })],
  ]);
  return { value: files, diagnostics };
}
