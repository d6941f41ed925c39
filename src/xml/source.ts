import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';

/** Ends the reading of a document: XML has no recovery from an error. `parseXml` turns it into a result. */
export class XmlParseError extends Error {
  constructor(
    readonly finding: Diagnostic,
    readonly offset: number,
  ) {
    super(finding.message);
  }
}

export const malformed = (cause: string, offset: number): XmlParseError =>
  new XmlParseError(diagnostic('malformed-xml', { cause }), offset);

export const overLimit = (limit: number, what: string, remedy: string, offset: number): XmlParseError =>
  new XmlParseError(diagnostic('limit-exceeded', { limit, what, remedy }), offset);

/** Turns offsets in a text whose lines end in `\n` into places. */
export function locator(text: string, file: string): (offset: number) => Span {
  const starts = [0];
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts.push(end + 1);
  return (offset) => {
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { file, line: low + 1, column: offset - starts[low]! + 1 };
  };
}

/** What a sticky pattern matches at an offset. */
export function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}
