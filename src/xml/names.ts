export const XML_NS = 'http://www.w3.org/XML/1998/namespace';

const START = String.raw`A-Za-z_\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C-\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uDFFF\uF900-\uFDCF\uFDF0-\uFFFD`;

/** Sources for regular expressions: a name with no colon, and one with an optional prefix. */
export const NCNAME = String.raw`[${START}][\u0300-\u036F${START}0-9.\xB7\u203F\u2040-]*`;
export const PREFIXED_NAME = `${NCNAME}(?::${NCNAME})?`;

const WHOLE_NCNAME = new RegExp(`^${NCNAME}$`);
const MAYBE_PREFIX = new RegExp(`(${NCNAME})(:(?![:/]))?`, 'g');

export const isNCName = (text: string): boolean => WHOLE_NCNAME.test(text);

/** Every word of a text that could be a prefix, inside quotes too: XPath functions take QNames and paths as strings. */
export function prefixesIn(text: string): string[] {
  const prefixes: string[] = [];
  if (text.includes(':')) for (let found; (found = MAYBE_PREFIX.exec(text));) if (found[2]) prefixes.push(found[1]!);
  return prefixes;
}

export const renamePrefix = (text: string, from: string, to: string): string =>
  text.replace(MAYBE_PREFIX, (whole, name, colon) => (colon && name === from ? `${to}:` : whole));

export const XSI_NS = 'http://www.w3.org/2001/XMLSchema-instance';
