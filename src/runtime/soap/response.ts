import type { Answer, XmlValue } from '../../machine/index.js';
import type { XmlElement } from '../../xml/tree.js';
import { engineFault } from '../faults.js';
import { actionOf } from './addressing.js';
import type { OperationContract } from './contract.js';
import type { InvalidMessage } from './envelope.js';
import { type SoapFault, toSoapFault } from './fault.js';
import { named, writeMessage } from './parts.js';

/**
 * The response to a request in either version of SOAP, as plain data. With neither a body nor a fault, it is HTTP 202.
 */
export interface SoapResponse {
  /** Overrides the usual HTTP status. */
  readonly status?: number;
  /** The WS-Addressing action. */
  readonly action?: string;
  readonly headers?: readonly XmlElement[];
  readonly body?: readonly XmlElement[];
  readonly fault?: SoapFault;
}

export const isEmpty = ({ body, fault }: SoapResponse): boolean => !body && !fault;

export function responseOf(contract: OperationContract, answer: Answer<XmlValue>): SoapResponse {
  if ('fault' in answer) return { fault: toSoapFault(contract.definitions, answer.fault) };
  if (!contract.output) return {};
  return { ...writeMessage(contract.output, answer.parts), action: actionOf(contract, 'Response') };
}

/** The response to an invalid message, which is of no use to send again. */
export const rejection = ({ problem, code }: InvalidMessage, status?: number): SoapResponse => ({
  status,
  fault: { code: code ?? 'Sender', reason: `The message was refused: ${problem}.`, detail: [] },
});

/**
 * The response to a message that the server cannot handle now. After `messageRefused`, the message has had no effect.
 */
export function unavailable(local: 'messageRefused' | 'serverStopped' | 'storeFailed', why: string): SoapResponse {
  const { name } = engineFault(local, why);
  return { status: 503, fault: { name, reason: `${name}: ${why}`, detail: [named(name)] } };
}

export const refusal = (why: string): SoapResponse => unavailable('messageRefused', why);
