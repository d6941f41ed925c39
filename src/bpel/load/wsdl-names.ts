import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf, namespaceOf, type QName, qname, resolveQName } from '../../xml/qname.js';
import { attribute, type XmlElement } from '../../xml/tree.js';
import { WSDL_NS } from '../namespaces.js';

/** An attribute's trimmed value. Undefined if the attribute is missing or blank. */
export const trimmedAttribute = (element: XmlElement | undefined, name: string): string | undefined =>
  (element && attribute(element, name)?.trim()) || undefined;

/** Reads the names in one WSDL document, and warns of those that cannot be used. */
export class WsdlNameReader {
  constructor(
    readonly namespace: string,
    protected readonly diagnostics: Diagnostic[],
  ) {}

  ignore(element: XmlElement, cause: string): [] {
    this.diagnostics.push(diagnostic('incomplete-definition', { element: element.local, cause }, element.span));
    return [];
  }

  /** An unprefixed name that falls into WSDL's own namespace can only mean one of this document's. */
  reference(element: XmlElement | undefined, name: string): QName | undefined {
    const written = trimmedAttribute(element, name);
    const resolved = written === undefined ? undefined : resolveQName(written, element?.namespaces ?? {});
    if (written && !resolved)
      this.diagnostics.push(
        diagnostic('assumed-prefix', { written, taken: 'the reference is ignored' }, element?.span),
      );
    return resolved && namespaceOf(resolved) === WSDL_NS ? qname(this.namespace, localOf(resolved)) : resolved;
  }
}
