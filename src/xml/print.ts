import { printComment } from './escape.js';
import { XmlPrinter } from './printer.js';
import type { XmlElement } from './tree.js';

export interface PrintOptions {
  /** Puts children on lines of their own, except anywhere inside an element with a text child, even an empty one. */
  readonly indent?: boolean;
  /** Starts with an XML declaration for UTF-8. */
  readonly declaration?: boolean;
  /** A comment before the root element. */
  readonly heading?: string;
}

const NO_PREFIXES: ReadonlyMap<string, string> = new Map([['', '']]);

/** Declares the prefixes that names need, and each element's `namespaces`, wherever they are not yet in scope. */
export const printXml = (root: XmlElement, options: PrintOptions = {}): string =>
  printDocument((printer) => printer.node(root), options);

/** The document whose root element `write` prints. */
export function printDocument(write: (printer: XmlPrinter) => void, options: PrintOptions): string {
  const { indent, declaration, heading } = options;
  const printer = new XmlPrinter(NO_PREFIXES, indent ? 0 : undefined);
  write(printer);
  const prolog = declaration ? '<?xml version="1.0" encoding="UTF-8"?>\n' : '';
  const comment = heading === undefined ? '' : `${printComment(` ${heading} `)}\n`;
  return `${prolog}${comment}${printer.printed}${indent ? '\n' : ''}`;
}
