import { printXml } from '../../../xml/print.js';
import { localOf, namespaceOf, type QName } from '../../../xml/qname.js';
import { element, textOf } from '../../../xml/tree.js';
import { detached } from '../edits.js';
import type { XsltProcessor } from '../transformer.js';
import { isNodeSet, type XPathValue } from '../xpath/values.js';
import { XsltError } from '../xslt/errors.js';
import type { StylesheetModule } from '../xslt/modules.js';
import { parseResult } from '../xslt/result-tree.js';
import { linkStylesheet } from './link.js';
import { loadSaxon } from './sandbox.js';

/**
 * The library's one way to run a stylesheet that was not compiled beforehand. The result is asked for as text, because
 * as a tree it would lose its `xmlns=""`.
 */
const TRANSFORM = `
  let $values := map:merge(
    for $each in parse-json($parameters)?*
    return map:entry(
      QName($each?namespace, $each?local),
      if ($each?type = 'nodes') then $each?nodes?* ! parse-xml(.)/*/node()
      else if ($each?type = 'number') then number(replace($each?text, 'Infinity', 'INF'))
      else if ($each?type = 'boolean') then $each?text = 'true'
      else $each?text
    )
  )
  return transform(map {
    'stylesheet-text': $stylesheet,
    'stylesheet-base-uri': $location,
    'source-node': parse-xml($source),
    'stylesheet-params': $values,
    'delivery-format': 'serialized',
    'serialization-params': map { 'method': 'xml', 'indent': false(), 'omit-xml-declaration': true() }
  })?output`;

/** Runs a stylesheet that needs XSLT 2.0 or 3.0. */
export async function loadSaxonProcessor(main: StylesheetModule): Promise<XsltProcessor> {
  const { location, files, givesText } = linkStylesheet(main);
  const saxon = await loadSaxon();
  return (root, given) => {
    const [stylesheet, source, parameters] = [
      files.get(location)!,
      printXml(root),
      JSON.stringify([...given].map(encoded)),
    ];
    let text: string;
    try {
      text = saxon(TRANSFORM, { stylesheet, location, source, parameters }, files);
    } catch (error) {
      throw new XsltError((error as Error).message);
    }
    return givesText ? parseResult(text).map(textOf) : parseResult(text);
  };
}

function encoded([name, value]: [QName, XPathValue]): object {
  const names = { namespace: namespaceOf(name), local: localOf(name) };
  if (!isNodeSet(value)) return { ...names, type: typeof value, text: String(value) };
  const nodes = value.map((node) => printXml(element('', 'holder', {}, [node.element ? detached(node) : node.text])));
  return { ...names, type: 'nodes', nodes };
}
