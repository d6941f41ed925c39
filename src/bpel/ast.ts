import type { Span } from '../diagnostics/span.js';
import type { Namespaces, QName } from '../xml/qname.js';
import type { XmlAttribute, XmlElement, XmlNode } from '../xml/tree.js';

/**
 * One immutable tree for every dialect, in the words of WS-BPEL 2.0: `switch` is `if`, `terminate` is `exit`, and
 * `compensate scope=` has a target. Names are as written; `resolve.ts` binds them to their declarations.
 */
export type Dialect = '1.1' | 'draft' | '2.0';

export interface Node {
  readonly span?: Span;
  readonly extensions?: Extensions;
  /** Printed as an XML comment before the node. */
  readonly comment?: string;
}

/** Vendor attributes, vendor children and `documentation`, kept as written. */
export interface Extensions {
  readonly attributes: readonly XmlAttribute[];
  readonly elements: readonly XmlElement[];
  readonly namespaces: Namespaces;
  /** The extensions of children that have no AST node, such as `faultHandlers` or `condition`, by element name. */
  readonly ofChildren?: Readonly<Record<string, Extensions>>;
}

/** An expression or a query, with the prefixes that were in scope where it stood. */
export interface Expression {
  readonly text: string;
  readonly namespaces: Namespaces;
  readonly language?: string;
  readonly span?: Span;
}

export interface Process {
  readonly dialect: Dialect;
  readonly name: string;
  readonly targetNamespace: string;
  /** Declared on the root element. */
  readonly namespaces: Namespaces;
  readonly queryLanguage?: string;
  readonly expressionLanguage?: string;
  readonly imports: readonly Import[];
  readonly extensionDeclarations: readonly (Node & { readonly namespace: string; readonly mustUnderstand: boolean })[];
  /** The outermost scope. It also holds the process element's span, extensions and fault policies. */
  readonly scope: Scope;
}

export interface Import extends Node {
  readonly importType: string;
  readonly namespace?: string;
  readonly location?: string;
}

export type DataType =
  | { readonly kind: 'message'; readonly name: QName }
  | { readonly kind: 'element'; readonly name: QName }
  | { readonly kind: 'type'; readonly name: QName };

export interface Variable extends Node {
  readonly name: string;
  readonly type: DataType;
  readonly initial?: From;
}

export interface PartnerLink extends Node {
  readonly name: string;
  readonly partnerLinkType: QName;
  readonly myRole?: string;
  readonly partnerRole?: string;
  readonly initializePartnerRole?: boolean;
}

export interface CorrelationSet extends Node {
  readonly name: string;
  readonly properties: readonly QName[];
}

export interface Named extends Node {
  readonly name: string;
}

export interface Correlation extends Node {
  readonly set: string;
  readonly initiate: 'yes' | 'no' | 'join';
  /** 1.1's `out`, `in` and `out-in`, in that order. */
  readonly pattern?: 'request' | 'response' | 'request-response';
}

export interface LinkSource extends Node {
  readonly link: string;
  readonly transitionCondition?: Expression;
}

export interface LinkTarget extends Node {
  readonly link: string;
}

export interface ActivityBase extends Node {
  readonly name?: string;
  /** As written: where undefined, the enclosing activity's value holds. */
  readonly suppressJoinFailure?: boolean;
  readonly targets?: readonly LinkTarget[];
  readonly joinCondition?: Expression;
  readonly sources?: readonly LinkSource[];
}

/** A `toPart` or a `fromPart`. */
export interface PartBinding extends Node {
  readonly part: string;
  readonly variable: string;
}

export interface Messaging extends Node {
  /** Empty, like `operation`, where a vendor's attribute names the sender instead, as for Oracle's events. */
  readonly partnerLink: string;
  readonly portType?: QName;
  readonly operation: string;
  readonly correlations: readonly Correlation[];
}

/** What `receive`, `onMessage` and `onEvent` share. */
export interface Inbound extends Messaging {
  readonly variable?: string;
  readonly fromParts?: readonly PartBinding[];
  readonly messageExchange?: string;
}

export interface Receive extends ActivityBase, Inbound {
  readonly kind: 'receive';
  readonly createInstance?: boolean;
}

export interface Reply extends ActivityBase, Messaging {
  readonly kind: 'reply';
  readonly variable?: string;
  readonly toParts?: readonly PartBinding[];
  readonly faultName?: QName;
  readonly messageExchange?: string;
}

export interface Invoke extends ActivityBase, Messaging {
  readonly kind: 'invoke';
  readonly inputVariable?: string;
  readonly outputVariable?: string;
  readonly toParts?: readonly PartBinding[];
  readonly fromParts?: readonly PartBinding[];
  /** Inline handlers make the invoke a scope of the same name. */
  readonly catches?: readonly Catch[];
  readonly catchAll?: Handler;
  readonly compensationHandler?: Handler;
}

export interface VariableSpec extends Node {
  readonly kind: 'variable';
  readonly variable: string;
  readonly part?: string;
  readonly query?: Expression;
}

export interface PropertySpec extends Node {
  readonly kind: 'property';
  readonly variable: string;
  readonly property: QName;
}

export interface PartnerLinkSpec extends Node {
  readonly kind: 'partnerLink';
  readonly partnerLink: string;
  /** Only in a `from`. */
  readonly endpointReference?: 'myRole' | 'partnerRole';
}

export interface ExpressionSpec extends Node {
  readonly kind: 'expression';
  readonly expression: Expression;
}

export interface LiteralSpec extends Node {
  readonly kind: 'literal';
  readonly content: readonly XmlNode[];
  /** The prefixes that its text uses, as a QName does. Elements carry their own. */
  readonly namespaces?: Namespaces;
}

/** A `from` or `to` with nothing but extensions. */
export interface EmptySpec extends Node {
  readonly kind: 'empty';
}

export type To = VariableSpec | PropertySpec | PartnerLinkSpec | ExpressionSpec | EmptySpec;
export type From = To | LiteralSpec;

export interface Copy extends Node {
  readonly kind: 'copy';
  readonly from: From;
  readonly to: To;
  readonly keepSrcElementName?: boolean;
  readonly ignoreMissingFromData?: boolean;
}

/** A vendor's step in an `assign`, such as `bpelx:append`. */
export interface ExtensionOperation extends Node {
  readonly kind: 'extensionOperation';
  readonly element: XmlElement;
  /** Whether it stood inside `extensionAssignOperation`. */
  readonly wrapped: boolean;
}

export interface Assign extends ActivityBase {
  readonly kind: 'assign';
  readonly operations: readonly (Copy | ExtensionOperation)[];
  readonly validate?: boolean;
}

export interface Validate extends ActivityBase {
  readonly kind: 'validate';
  readonly variables: readonly string[];
}

export interface Throw extends ActivityBase {
  readonly kind: 'throw';
  readonly faultName: QName;
  readonly faultVariable?: string;
}

export interface Rethrow extends ActivityBase {
  readonly kind: 'rethrow';
}

export interface Exit extends ActivityBase {
  readonly kind: 'exit';
}

export interface Empty extends ActivityBase {
  readonly kind: 'empty';
}

export interface Compensate extends ActivityBase {
  readonly kind: 'compensate';
  /** The scope or invoke to compensate. Without one, all that the enclosing handler's scope holds. */
  readonly target?: string;
}

export interface Timer {
  readonly for?: Expression;
  readonly until?: Expression;
}

export interface Wait extends ActivityBase, Timer {
  readonly kind: 'wait';
}

/** A vendor's activity, such as embedded Java. Its standard attributes and links are lifted out of `element`. */
export interface ExtensionActivity extends ActivityBase {
  readonly kind: 'extension';
  readonly element: XmlElement;
  /** Whether it stood inside `extensionActivity`. */
  readonly wrapped: boolean;
}

export interface Sequence extends ActivityBase {
  readonly kind: 'sequence';
  readonly activities: readonly Activity[];
}

export interface Flow extends ActivityBase {
  readonly kind: 'flow';
  readonly links: readonly Named[];
  readonly activities: readonly Activity[];
}

export interface Branch extends Node {
  readonly condition: Expression;
  readonly activity: Activity;
}

export interface If extends ActivityBase {
  readonly kind: 'if';
  readonly branches: readonly Branch[];
  readonly otherwise?: Handler;
}

export interface While extends ActivityBase {
  readonly kind: 'while';
  readonly condition: Expression;
  readonly activity: Activity;
}

export interface RepeatUntil extends ActivityBase {
  readonly kind: 'repeatUntil';
  readonly condition: Expression;
  readonly activity: Activity;
}

export interface ForEach extends ActivityBase {
  readonly kind: 'forEach';
  /** Declared in `scope`, as an xsd:unsignedInt. */
  readonly counterName: string;
  readonly parallel: boolean;
  readonly start: Expression;
  readonly final: Expression;
  readonly completion?: { readonly branches: Expression; readonly successfulBranchesOnly: boolean };
  readonly scope: Scope;
}

export interface OnMessage extends Inbound {
  readonly activity: Activity;
}

export interface OnAlarm extends Node, Timer {
  /** Only in event handlers. */
  readonly repeatEvery?: Expression;
  readonly activity: Activity;
}

export interface Pick extends ActivityBase {
  readonly kind: 'pick';
  readonly createInstance?: boolean;
  readonly onMessages: readonly OnMessage[];
  readonly onAlarms: readonly OnAlarm[];
}

/** In 2.0 `activity` is a scope and `variable` is declared in it. In 1.1 `variable` names one that is in scope. */
export interface OnEvent extends OnMessage {
  readonly variableType?: DataType;
}

export interface Handler extends Node {
  readonly activity: Activity;
}

/** With a `faultType`, `faultVariable` is local to the handler. Without one, as in 1.1, it names one in scope. */
export interface Catch extends Handler {
  readonly faultName?: QName;
  readonly faultVariable?: string;
  readonly faultType?: DataType;
}

export interface Scope extends ActivityBase {
  readonly kind: 'scope';
  /** 1.1's `variableAccessSerializable`. */
  readonly isolated?: boolean;
  readonly exitOnStandardFault?: boolean;
  readonly partnerLinks: readonly PartnerLink[];
  readonly messageExchanges: readonly Named[];
  readonly variables: readonly Variable[];
  readonly correlationSets: readonly CorrelationSet[];
  readonly catches: readonly Catch[];
  readonly catchAll?: Handler;
  readonly compensationHandler?: Handler;
  readonly terminationHandler?: Handler;
  readonly onEvents: readonly OnEvent[];
  readonly onAlarms: readonly OnAlarm[];
  readonly activity: Activity;
}

export type Activity =
  | Assign
  | Compensate
  | Empty
  | Exit
  | ExtensionActivity
  | Flow
  | ForEach
  | If
  | Invoke
  | Pick
  | Receive
  | RepeatUntil
  | Reply
  | Rethrow
  | Scope
  | Sequence
  | Throw
  | Validate
  | Wait
  | While;
