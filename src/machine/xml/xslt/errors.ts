import type { XmlElement } from '../../../xml/tree.js';
import { XPathError } from '../xpath/values.js';

/** A stylesheet is not XSLT 1.0, or cannot go on. */
export class XsltError extends Error {
  constructor(
    message: string,
    readonly element?: XmlElement,
  ) {
    super(message);
  }
}

/** Gives an error of XPath or XSLT its place in the stylesheet, unless it has one. */
export function withLocation(thrown: unknown, element: XmlElement): unknown {
  const lacksPlace = thrown instanceof XPathError || (thrown instanceof XsltError && !thrown.element);
  return lacksPlace ? new XsltError(thrown.message, element) : thrown;
}

export function at<T>(element: XmlElement, action: () => T): T {
  try {
    return action();
  } catch (thrown) {
    throw withLocation(thrown, element);
  }
}
