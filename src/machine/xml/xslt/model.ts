import type { QName } from '../../../xml/qname.js';
import type { Cursor } from '../cursor.js';
import type { CompiledXPath } from '../xpath/compile.js';
import type { Focus, XPathValue } from '../xpath/values.js';
import type { DecimalFormat } from './format-number.js';
import type { TopLevel } from './modules.js';
import type { ResultTree } from './result-tree.js';
import type { Transformation } from './transformation.js';

/** A stylesheet with all that it includes and imports, compiled. It holds nothing of any one transformation. */
export interface CompiledStylesheet {
  /** By mode, the winner first. */
  readonly rules: Map<string, TemplateRule[]>;
  readonly templates: Map<QName, XsltTemplate>;
  readonly globals: Map<QName, { readonly isParameter: boolean; readonly value: VariableValue }>;
  readonly keys: Map<QName, { readonly matches: NodeMatcher; readonly use: CompiledXPath<TemplateFrame> }[]>;
  readonly attributeSets: Map<QName, XsltInstruction[]>;
  readonly decimalFormats: Map<string, DecimalFormat>;
  /** By the namespace in the stylesheet. */
  readonly aliases: Map<string, { readonly prefix: string; readonly namespace: string }>;
  /** From `xsl:strip-space` and `xsl:preserve-space`, the winner first. */
  readonly spaceRules: SpaceRule[];
  outputMethod?: string;
}

export interface Ranked {
  readonly precedence: number;
  readonly priority: number;
}

export interface SpaceRule extends Ranked {
  readonly accepts: (element: Cursor) => boolean;
  readonly strips: boolean;
}

export type NodeMatcher = (node: Cursor, frame: TemplateFrame) => boolean;

export interface TemplateRule extends Ranked, Pick<TopLevel, 'lowestImported'> {
  readonly mode: string;
  readonly matches: NodeMatcher;
  readonly template: XsltTemplate;
}

/** A body that starts with its parameters. */
export type XsltTemplate = XsltInstruction;

export type TemplateArguments = ReadonlyMap<QName, XPathValue>;

/** One call of a template, at one current node. */
export interface TemplateFrame {
  readonly transformation: Transformation;
  readonly current: Cursor;
  /** The local variables, by the slots that compiling gave them. */
  readonly locals: XPathValue[];
  readonly passed?: TemplateArguments;
  readonly rule?: TemplateRule;
}

export interface XsltFocus extends Focus<TemplateFrame> {
  readonly node: Cursor;
}

/**
 * What is left to do of an instruction. It yields the work that must be done before it goes on. Loops are written as
 * recursion in XSLT, so templates nest deeper than JavaScript's calls can.
 */
export type PendingWork<Result = void> = Generator<PendingWork | void, Result, void>;

export type XsltInstruction = (focus: XsltFocus, output: ResultTree) => PendingWork | void;

export type VariableValue = (focus: XsltFocus) => PendingWork<XPathValue>;

export const focusOn = (
  node: Cursor,
  position: number,
  size: number,
  frame: Omit<TemplateFrame, 'current'>,
): XsltFocus => {
  const { transformation, locals, passed, rule } = frame;
  return { node, position, size, environment: { transformation, current: node, locals, passed, rule } };
};
