import { type QName, qname } from '../xml/qname.js';
import type { Dialect } from './ast.js';

export const BPEL_NS: Readonly<Record<Dialect, string>> = {
  '1.1': 'http://schemas.xmlsoap.org/ws/2003/03/business-process/',
  draft: 'http://schemas.xmlsoap.org/ws/2004/03/business-process/',
  '2.0': 'http://docs.oasis-open.org/wsbpel/2.0/process/executable',
};

export const PARTNER_LINK_NS: Readonly<Record<Dialect, string>> = {
  '1.1': 'http://schemas.xmlsoap.org/ws/2003/05/partner-link/',
  draft: 'http://schemas.xmlsoap.org/ws/2004/03/partner-link/',
  '2.0': 'http://docs.oasis-open.org/wsbpel/2.0/plnktype',
};

/** Where `property` and `propertyAlias` live. */
export const PROPERTY_NS: Readonly<Record<Dialect, string>> = {
  ...BPEL_NS,
  '2.0': 'http://docs.oasis-open.org/wsbpel/2.0/varprop',
};

export const SERVICE_REF_NS = 'http://docs.oasis-open.org/wsbpel/2.0/serviceref';
export const WSDL_NS = 'http://schemas.xmlsoap.org/wsdl/';
export const WSDL_SOAP_NS = 'http://schemas.xmlsoap.org/wsdl/soap/';
export const WSDL_SOAP12_NS = 'http://schemas.xmlsoap.org/wsdl/soap12/';
export const XSD_NS = 'http://www.w3.org/2001/XMLSchema';
export const XSLT_NS = 'http://www.w3.org/1999/XSL/Transform';
export const ODE_NS = 'http://www.apache.org/ode/type/extension';
export const ODE_RECOVERY_NS = 'http://ode.apache.org/activityRecovery';

/** Holds `requestId()`, the one function that a topology needs from its engine. */
export const FUNCTIONS_NS = 'urn:bpel-partition:functions';

/** Followed by a prefix that the process never declares, it stands in for that prefix's namespace. */
export const UNDECLARED_NS = 'urn:bpel-partition:undeclared-prefix:';

export const standardFault = (dialect: Dialect, local: string): QName => qname(BPEL_NS[dialect], local);

/** The namespace of the faults that generated code throws, such as `unknownFault`. */
export const PROTOCOL_NS = 'urn:bpel-partition:protocol';

/** The fault that plain BPEL throws in place of one that no catch can name. */
export const UNKNOWN_FAULT = qname(PROTOCOL_NS, 'unknownFault');

/** The namespace of the embedded engine's own faults, such as `partnerTimeout` and `unsupportedExtension`. */
export const ENGINE_NS = 'urn:bpel-partition:engine';

/** The version of WS-Addressing that BPEL4WS 1.1 names. */
export const ADDRESSING_2003_NS = 'http://schemas.xmlsoap.org/ws/2003/03/addressing';

/** The local names of the standard faults of 2.0. */
export const STANDARD_FAULTS: ReadonlySet<string> = new Set(
  `ambiguousReceive completionConditionFailure conflictingReceive conflictingRequest correlationViolation
  invalidBranchCondition invalidExpressionValue invalidVariables joinFailure mismatchedAssignmentFailure missingReply
  missingRequest scopeInitializationFailure selectionFailure subLanguageExecutionFault uninitializedPartnerRole
  uninitializedVariable unsupportedReference xsltInvalidSource xsltStylesheetNotFound`.split(/\s+/),
);

/** The namespace of the definitions that a build adds for a process. */
export const topologyNamespace = (targetNamespace: string, stem: string): string =>
  `${targetNamespace.replace(/\/$/, '')}/partitions/${stem}`;
