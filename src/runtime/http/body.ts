import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { type SoapEnvelope, type InvalidMessage, readEnvelope } from '../soap/envelope.js';

/** Gives undefined as soon as the body is known to be over the limit, and then keeps no more of it. */
export function readBody(message: IncomingMessage, limit: number, done: (body: Buffer | undefined) => void): void {
  if (Number(message.headers['content-length']) > limit) return done(undefined);
  const chunks: Buffer[] = [];
  let size = 0;
  const onEnd = (): void => done(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, size));
  const onData = (chunk: Buffer): void => {
    size += chunk.length;
    if (size <= limit) return void chunks.push(chunk);
    message.off('data', onData).off('end', onEnd);
    done(undefined);
  };
  message.on('data', onData).on('end', onEnd);
}

const CHARSET = /;\s*charset\s*=\s*"?([^\s";]+)/i;

/** Parses a body. The charset of the content type overrides that of the XML declaration. */
export function envelopeOf({ headers }: IncomingMessage, body: Buffer): SoapEnvelope | InvalidMessage {
  const { 'content-type': type = '', 'content-encoding': packing = 'identity' } = headers;
  if (packing !== 'identity') return { problem: `its Content-Encoding, ${packing}, is not supported` };
  if (/^multipart\//i.test(type)) return { problem: 'it has attachments, which are not supported' };
  const charset = CHARSET.exec(type)?.[1];
  // The byte order of UTF-16 is told from the bytes.
  if (charset === undefined || /^utf-?16$/i.test(charset)) return readEnvelope(body);
  const text = decode(body, charset);
  return text === undefined ? { problem: `it cannot be read as ${charset}` } : readEnvelope(text);
}

function decode(body: Buffer, charset: string): string | undefined {
  if (/^utf-?8$/i.test(charset)) return isUtf8(body) ? body.toString() : undefined;
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Unless it streams, some versions of Node read windows-1252 as Latin-1.
    return decoder.decode(body, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
