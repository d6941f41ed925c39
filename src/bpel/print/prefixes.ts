import { XML_LIMITS } from '../../xml/limits.js';
import { isNCName, prefixesIn, renamePrefix, XML_NS } from '../../xml/names.js';
import { localOf, namespaceOf, type Namespaces, type QName } from '../../xml/qname.js';
import { isElement, type XmlAttribute, type XmlElement } from '../../xml/tree.js';
import { BPEL_NS, XSD_NS } from '../namespaces.js';

const USUAL: ReadonlyMap<string, string> = new Map([
  [BPEL_NS['1.1'], 'bpws'],
  [BPEL_NS.draft, 'bpws'],
  [BPEL_NS['2.0'], 'bpel'],
  [XSD_NS, 'xsd'],
]);

/** The prefixes that the root element declares: the process's own, then the first meaning that any other is given. */
export class RootPrefixes {
  readonly namespaces = new Map<string, string>();
  private readonly prefixes = new Map<string, string>();

  constructor(defaultNamespace: string, preferred: Namespaces) {
    this.namespaces.set('', defaultNamespace);
    for (const prefix in preferred) this.offer(prefix, preferred[prefix]!);
  }

  offer(prefix: string, namespace: string): void {
    if (!prefix || !namespace || this.namespaces.has(prefix)) return;
    // Beyond this, prefixes are declared where they are used, so that the file can be read again.
    if (this.namespaces.size > XML_LIMITS.prefixesInScope / 2) return;
    this.namespaces.set(prefix, namespace);
    if (!this.prefixes.has(namespace)) this.prefixes.set(namespace, prefix);
  }

  /** A prefix for the namespace that does not clash with those of one element. */
  prefixFor(namespace: string, taken: ReadonlyMap<string, string>): string {
    const known = this.prefixes.get(namespace);
    if (known !== undefined && (taken.get(known) ?? namespace) === namespace) return known;
    const word = namespace.match(/[A-Za-z]{2,}/g)?.findLast((each) => !/^(wsdl|xsd|xml.*)$/i.test(each));
    const stem = USUAL.get(namespace) ?? word?.toLowerCase().slice(0, 16) ?? 'ns';
    let prefix = stem;
    for (let n = 2; (taken.get(prefix) ?? this.namespaces.get(prefix) ?? namespace) !== namespace; n++)
      prefix = `${stem}${n}`;
    this.offer(prefix, namespace);
    return prefix;
  }
}

/** The prefixes that one element needs. Those that the root does not provide are declared on it. */
export class ElementPrefixes {
  private readonly needed = new Map<string, string>();

  constructor(private readonly root: RootPrefixes) {}

  get namespaces(): Namespaces | undefined {
    return this.needed.size > 0 ? Object.fromEntries(this.needed) : undefined;
  }

  areMetBy(bound: ReadonlyMap<string, string>): boolean {
    for (const prefix of this.needed.keys()) if (bound.get(prefix) !== this.needed.get(prefix)) return false;
    return true;
  }

  private need(prefix: string, namespace: string): string {
    this.needed.set(prefix, namespace);
    this.root.offer(prefix, namespace);
    return prefix;
  }

  private prefix(preferred: string, namespace: string): string {
    const isFree = (this.needed.get(preferred) ?? namespace) === namespace;
    return this.need(isFree ? preferred : this.root.prefixFor(namespace, this.needed), namespace);
  }

  /** The text, with a prefix renamed only where this element already needs it for another namespace. */
  text(text: string, namespaces: Namespaces): string {
    if (!text.includes(':')) return text;
    const used = [...new Set(prefixesIn(text))].filter((prefix) => Object.hasOwn(namespaces, prefix));
    for (const prefix of used) if (!this.needed.has(prefix)) this.need(prefix, namespaces[prefix]!);
    return used.reduce((result, prefix) => {
      const chosen = this.prefix(prefix, namespaces[prefix]!);
      return chosen === prefix ? result : renamePrefix(result, prefix, chosen);
    }, text);
  }

  qname(name: QName): string {
    const namespace = namespaceOf(name);
    if (namespace === XML_NS) return `xml:${localOf(name)}`;
    const prefix = this.need(namespace && this.root.prefixFor(namespace, this.needed), namespace);
    return prefix ? `${prefix}:${localOf(name)}` : localOf(name);
  }

  attribute(written: XmlAttribute, namespaces: Namespaces): XmlAttribute {
    const value = this.text(written.value, namespaces);
    if (!written.namespace || written.namespace === XML_NS) return { ...written, value };
    const preferred =
      written.prefix && isNCName(written.prefix) ? written.prefix : this.root.prefixFor(written.namespace, this.needed);
    return { ...written, value, prefix: this.prefix(preferred, written.namespace) };
  }

  /** A literal or a vendor's element as it is, with only its default namespace and the prefixes that it uses. */
  foreign(element: XmlElement): XmlElement {
    const { prefix, namespace, local, namespaces = {} } = element;
    if (prefix) this.need(prefix, namespace);
    if (element.namespaces) this.need('', namespaces[''] ?? '');
    const attributes = element.attributes.map((each) => this.attribute(each, namespaces));
    const children = element.children.map((child) => {
      if (isElement(child)) return new ElementPrefixes(this.root).foreign(child);
      return typeof child === 'string' ? this.text(child, namespaces) : child;
    });
    return { kind: 'element', namespace, local, prefix, attributes, children, namespaces: this.namespaces };
  }
}
