import type { ServerResponse } from 'node:http';
import { CONTENT_TYPE, printEnvelope, type SoapVersion } from '../soap/envelope.js';
import { faultElement } from '../soap/fault.js';
import { isEmpty, type SoapResponse } from '../soap/response.js';

export function sendSoap(target: ServerResponse, version: SoapVersion, response: SoapResponse): void {
  if (isEmpty(response)) return void target.writeHead(202, { 'content-length': 0 }).end();
  const { fault, headers = [], body = [] } = response;
  const usual = !fault ? 200 : version === 'soap12' && fault.code === 'Sender' ? 400 : 500;
  const text = printEnvelope(version, { headers, body: fault ? [faultElement(version, fault)] : body });
  send(target, response.status ?? usual, CONTENT_TYPE[version], text);
}

export const sendText = (target: ServerResponse, status: number, text: string): void =>
  send(target, status, 'text/plain; charset=utf-8', `${text}\n`);

export const sendJson = (target: ServerResponse, status: number, value: unknown): void =>
  send(target, status, 'application/json', `${JSON.stringify(value)}\n`);

export function send(target: ServerResponse, status: number, type: string, body: string): void {
  target.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
}
