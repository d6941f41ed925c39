import { XSLT_NS } from '../../../bpel/namespaces.js';
import { XML_NS } from '../../../xml/names.js';
import { localOf, type QName } from '../../../xml/qname.js';
import { attribute, type XmlElement } from '../../../xml/tree.js';
import { wordsOf } from '../xpath/core-functions.js';
import { XsltError } from './errors.js';
import { focusOn, type XsltFocus, type XsltInstruction } from './model.js';
import type { ResultName } from './result-tree.js';
import { compileValueTemplate, type StylesheetScope, valueTemplateIn } from './scope.js';
import { listedNamespaces, parseName, requiredAttribute, resolveName } from './syntax.js';

/** The scope inside a stylesheet's root or a literal result element, either of which may set namespaces apart. */
export function withinElement(element: XmlElement, scope: StylesheetScope): StylesheetScope {
  const extensions = listedNamespaces(element, 'extension-element-prefixes');
  return {
    ...scope,
    excluded: [...scope.excluded, ...extensions, ...listedNamespaces(element, 'exclude-result-prefixes')],
    extensionElements: [...scope.extensionElements, ...extensions],
  };
}

/** Starts a literal result element, and gives it its attributes. */
export function compileLiteralStart(element: XmlElement, scope: StylesheetScope): XsltInstruction {
  const aliased = ({ namespace, local, prefix }: ResultName): ResultName => {
    const alias = scope.stylesheet.aliases.get(namespace);
    const result = alias ?? { namespace, prefix };
    return { namespace: result.namespace, local, ...(result.prefix && { prefix: result.prefix }) };
  };
  const namespaces = Object.fromEntries(
    Object.entries(element.namespaces ?? {}).filter(
      ([, namespace]) => !scope.excluded.includes(namespace) && !scope.stylesheet.aliases.has(namespace),
    ),
  );
  const name = aliased(element);
  const attributes = element.attributes
    .filter(({ namespace }) => namespace !== XSLT_NS)
    .map((each) => ({
      name: each.namespace ? aliased(each) : each,
      value: compileValueTemplate(each.value, element, scope),
    }));
  const useSets = attributeSetsOf(element, scope);
  return function* (focus, output) {
    output.startElement(name, namespaces);
    yield useSets(focus, output);
    for (const each of attributes) output.addAttribute({ ...each.name, value: each.value(focus) });
  };
}

/** The name that an `xsl:element` or an `xsl:attribute` works out. */
export function compileComputedName(element: XmlElement, scope: StylesheetScope): (focus: XsltFocus) => ResultName {
  const nameTemplate = compileValueTemplate(requiredAttribute(element, 'name'), element, scope);
  const namespaceTemplate = valueTemplateIn(element, 'namespace', scope);
  const isAttribute = element.local === 'attribute';
  const unprefixed = isAttribute ? '' : (element.namespaces?.[''] ?? '');
  return (focus) => {
    const written = parseName(nameTemplate(focus), element.namespaces);
    const { local } = written;
    const namespace = namespaceTemplate?.(focus) ?? (written.prefix ? written.namespace : unprefixed);
    if (namespace === undefined) throw new XsltError(`the prefix ${written.prefix} is not declared`);
    if (isAttribute && !namespace && local === 'xmlns') throw new XsltError('an attribute cannot be named xmlns');
    const prefix = namespace === XML_NS ? 'xml' : /^xml(ns)?$/.test(written.prefix) ? '' : written.prefix;
    return namespace && prefix ? { namespace, local, prefix } : { namespace, local };
  };
}

const usedAttributeSets = (element: XmlElement): QName[] =>
  wordsOf(attribute(element, 'use-attribute-sets', element.namespace === XSLT_NS ? '' : XSLT_NS) ?? '').map((name) =>
    resolveName(name, element.namespaces),
  );

/** Adds the attributes of the sets that an element uses. */
export function attributeSetsOf(element: XmlElement, scope: StylesheetScope): XsltInstruction {
  const names = usedAttributeSets(element);
  const missing = names.find((name) => !scope.declares('attribute-set', name));
  if (missing) throw new XsltError(`there is no attribute set ${localOf(missing)}`);
  if (names.length === 0) return () => {};
  return function* ({ node, position, size, environment: { transformation } }, output) {
    for (const name of names)
      for (const addAttributes of scope.stylesheet.attributeSets.get(name)!)
        yield addAttributes(focusOn(node, position, size, { transformation, locals: [] }), output);
  };
}
