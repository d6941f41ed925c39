import { type Namespaces, type QName, qname, resolveQName } from '../../xml/qname.js';
import { BPEL_NS } from '../namespaces.js';

const CORE = new Set(
  `last position count id local-name namespace-uri name string concat starts-with contains substring-before
  substring-after substring string-length normalize-space translate boolean not true false lang number sum floor
  ceiling round`.split(/\s+/),
);

/** One of XPath 1.0's own functions, by its name as written. */
export const isCoreFunction = (written: string): boolean => CORE.has(written);

const BPEL_FUNCTIONS = ['getVariableData', 'getVariableProperty', 'getLinkStatus', 'doXslTransform'] as const;

/** BPEL's functions are known by their local names: tools write them with any prefix, an undeclared one, or none. */
export const bpelFunction = (written: string): (typeof BPEL_FUNCTIONS)[number] | undefined =>
  BPEL_FUNCTIONS[(BPEL_FUNCTIONS as readonly string[]).indexOf(localPart(written))];

export const localPart = (written: string): string => written.slice(written.indexOf(':') + 1);

/** A name in XPath. With no prefix, or an undeclared one, it has no namespace. */
export const nameInXPath = (written: string, namespaces: Namespaces): QName =>
  (written.includes(':') && resolveQName(written, namespaces)) || qname('', localPart(written));

const XPATH_LANGUAGE = /xpath[-_ ]?(?:[12]\.?0|19991116|$)|\/xpath\/?$/i;

/** Whether a language's URI stands for XPath 1.0 or 2.0. Some 1.1 tools write BPEL's own namespace. */
export const isXPath = (language: string | undefined): boolean =>
  !language || XPATH_LANGUAGE.test(language) || language === BPEL_NS['1.1'];
