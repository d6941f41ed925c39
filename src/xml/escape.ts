const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Control characters other than white space cannot be written in XML 1.0 at all. */
const escapeCharacter = (each: string): string =>
  ESCAPES[each] ?? ('\t\n\r'.includes(each) ? `&#${each.charCodeAt(0)};` : '\ufffd');

/** Looking is much quicker than replacing, and most text has nothing to escape. */
const MAY_NEED_ESCAPE = /[^ !#-%'-;=?-\ufffd]/;

export const escapeText = (text: string): string =>
  MAY_NEED_ESCAPE.test(text) ? text.replace(/[&<>]|[^\t\n\x20-\ufffd]/g, escapeCharacter) : text;
export const escapeAttribute = (text: string): string =>
  MAY_NEED_ESCAPE.test(text) ? text.replace(/[&<>"]|[^\x20-\ufffd]/g, escapeCharacter) : text;

export const printComment = (text: string): string =>
  `<!--${text.replace(/-(?=-|$)/g, '- ').replace(/[^\t\n\r\x20-\ufffd]/g, '\ufffd')}-->`;
