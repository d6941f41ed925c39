import type { Definitions, Document } from '../../bpel/definitions.js';
import { XSLT_NS } from '../../bpel/namespaces.js';
import { attribute, childElements, isElement, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { RaisedFault } from '../faults.js';
import { loadSaxonProcessor } from './saxon/processor.js';
import type { XmlValue } from './value.js';
import { XPathError } from './xpath/values.js';
import { XsltError } from './xslt/errors.js';
import { EXSLT_FUNCTIONS } from './xslt/exslt.js';
import type { TemplateArguments } from './xslt/model.js';
import type { StylesheetModule } from './xslt/modules.js';
import { compileStylesheet } from './xslt/stylesheet.js';
import { LaterVersion } from './xslt/syntax.js';
import { Transformation } from './xslt/transformation.js';

/** Gives the first element of the result, or else its text. */
export type Transformer = (stylesheet: Document, source: XmlElement, parameters: TemplateArguments) => XmlValue;

/** Runs one stylesheet, and gives the nodes of its result. */
export type XsltProcessor = (source: XmlElement, parameters: TemplateArguments) => readonly XmlNode[];

/** Compiles each stylesheet once. One that is broken is a fault only when it runs. */
export async function loadTransformer(definitions: Definitions): Promise<Transformer> {
  const processors = new Map<Document, XsltProcessor | RaisedFault>();
  for (const document of new Set(definitions.stylesheets.values())) {
    const processor = await processorOf(definitions, document).catch((thrown) => faultOf(thrown, document));
    processors.set(document, processor);
  }
  return (document, source, parameters) => {
    const processor = processors.get(document)!;
    if (processor instanceof RaisedFault) throw processor;
    try {
      const nodes = processor(source, parameters);
      return nodes.find(isElement) ?? nodes.map(textOf).join('');
    } catch (thrown) {
      throw faultOf(thrown, document);
    }
  };
}

/** What is not XSLT 1.0 may be XSLT 2.0 or 3.0, whatever version it claims: Oracle's tools mix them. */
async function processorOf(definitions: Definitions, document: Document): Promise<XsltProcessor> {
  const main = moduleOf(definitions, document, []);
  try {
    const stylesheet = compileStylesheet(main, EXSLT_FUNCTIONS);
    return (source, parameters) => {
      const result = new Transformation(stylesheet, source, parameters).run();
      return stylesheet.outputMethod === 'text' ? [result.text] : result.toNodes();
    };
  } catch (refusal) {
    if (!(refusal instanceof XsltError)) throw refusal;
    const processor = await loadSaxonProcessor(main);
    if (refusal instanceof LaterVersion) return processor;
    return (source, parameters) => {
      try {
        return processor(source, parameters);
      } catch (thrown) {
        if (!(thrown instanceof XsltError)) throw thrown;
        throw new XsltError(`${refusal.message}. As XSLT 3.0 it fails too: ${thrown.message}`, refusal.element);
      }
    };
  }
}

/** The loader has found the file for each reference, wherever its `href` points. */
function moduleOf(definitions: Definitions, document: Document, chain: readonly Document[]): StylesheetModule {
  const { root, references, file } = document;
  if (!root) throw new RaisedFault('subLanguageExecutionFault', `${file} is not well-formed`);
  if (chain.includes(document)) throw new RaisedFault('subLanguageExecutionFault', `${file} includes itself`);
  const referenced = new Map<XmlElement, StylesheetModule>();
  for (const child of childElements(root, XSLT_NS)) {
    if (child.local !== 'import' && child.local !== 'include') continue;
    const found = references.find((reference) => reference.element === child)?.file;
    const other = definitions.documents.find((each) => each.file === found);
    if (!other) throw new RaisedFault('xsltStylesheetNotFound', `${file}: ${attribute(child, 'href')} was not found`);
    referenced.set(child, moduleOf(definitions, other, [...chain, document]));
  }
  return { root, referenced };
}

/** A `RangeError` is a string or a tree that has grown past what JavaScript can hold. */
function faultOf(thrown: unknown, { file }: Document): RaisedFault {
  if (thrown instanceof RaisedFault) return thrown;
  if (!(thrown instanceof XsltError || thrown instanceof XPathError || thrown instanceof RangeError)) throw thrown;
  const span = thrown instanceof XsltError ? thrown.element?.span : undefined;
  return new RaisedFault(
    'subLanguageExecutionFault',
    `${span ? `${span.file}:${span.line}` : file}: ${thrown.message}`,
  );
}
