import { required } from '../../diagnostics/invariant.js';
import { readCallbackHeaders } from '../callbacks/headers.js';
import { usesAddressing } from '../callbacks/plan.js';
import { type ReplyPolicy, vetReplyAddress } from '../callbacks/reply-policy.js';
import type { InboundAddressing } from '../callbacks/session.js';
import type { Respond } from '../calls.js';
import type { Deployed } from '../deployment.js';
import { type Dispatcher, NO_ROOM } from '../dispatcher.js';
import type { RequestRecord } from '../reliable/receipts.js';
import type { Offer, Service } from '../services.js';
import { readAddressing } from '../soap/addressing.js';
import type { Problem } from '../soap/envelope.js';
import { readRequest } from '../soap/requests.js';
import { refusal, rejection, type Response, responseOf } from '../soap/response.js';
import type { Arrival, Work } from './work.js';

export const NOT_A_SITE = rejection({ problem: 'only another site may send it, and it lacks the credentials' }, 403);

/** Spellings of a path that differ only in escapes or in a last slash are the same. */
export function normalPath(path: string): string {
  const bare = path.endsWith('/') ? path.slice(0, -1) : path;
  try {
    return decodeURIComponent(bare);
  } catch {
    return bare;
  }
}

interface Version {
  readonly processes: readonly Deployed[];
  readonly byPath: ReadonlyMap<string, readonly Offer[]>;
  /** Whether anybody but a site may start its instances. */
  readonly isCurrent: boolean;
}

/** Finds the operation that a request is for, among all the versions that are hosted. */
export class Entrances {
  /** The current one first. */
  private readonly versions: Version[] = [];
  /** From now on, messages create no instances. */
  isDraining = false;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly isDurable: boolean,
    private readonly replyPolicy: ReplyPolicy,
  ) {}

  add(processes: readonly Deployed[], isCurrent: boolean): void {
    const byPath = new Map<string, Offer[]>();
    for (const { path, offers } of processes.flatMap(({ services }) => services))
      byPath.set(normalPath(path), [...(byPath.get(normalPath(path)) ?? []), ...offers]);
    this.versions.push({ processes, byPath, isCurrent });
  }

  serviceAt(path: string): Service | undefined {
    return this.versions.find(({ byPath }) => byPath.has(path))?.byPath.get(path)?.[0]?.service;
  }

  isForSitesAlone(path: string): boolean {
    return this.versions.every(({ byPath }) => byPath.get(path)?.every(({ service }) => service.isSite) ?? true);
  }

  has(build: string): boolean {
    return this.ofBuild(build) !== undefined;
  }

  read(arrival: Arrival): Work | Response {
    const { envelope, path, build } = arrival;
    const action = arrival.action || (readAddressing(envelope)?.action ?? '');
    // A site's message must find the partition that was built with its sender.
    const pinned = build === undefined ? undefined : this.ofBuild(build);
    let [fitting, rejected]: (Work | Response | undefined)[] = [];
    for (const version of pinned ? [pinned] : this.versions) {
      const offers = version.byPath.get(path);
      const read = offers && readRequest(offers, action, envelope);
      if (!read) continue;
      if ('problem' in read) rejected ??= rejection(read);
      // Operations may share a body element, and the one that the action names may be in an earlier version alone.
      else if (read.offer.contract.soapAction === action) return this.workFor(read, arrival, version);
      else fitting ??= this.workFor(read, arrival, version);
    }
    return fitting ?? rejected ?? rejection({ problem: `no service is at ${path}` });
  }

  /** Turns the answer to a request from before the restart into its response. */
  responder({ version, target }: RequestRecord, respond: (response: Response) => void): Respond {
    const process = this.versions
      .flatMap(({ processes }) => processes)
      .find((each) => each.version === version && each.name === target.process);
    const offers = process?.services[target.service]?.offers;
    const { contract } = required(
      offers?.find((each) => each.contract.operation.name === target.operation),
      `operation ${target.operation}`,
    );
    return (answer) => respond(responseOf(contract, answer));
  }

  private ofBuild(build: string): Version | undefined {
    return this.versions.find(({ processes }) => processes[0]?.build === build);
  }

  private addressingOf(
    offer: Offer,
    { envelope, url }: Arrival,
    version: Version,
  ): InboundAddressing | Problem | undefined {
    const { service, contract, partnerLinks } = offer;
    const origin = { url, oneWay: !contract.output, isFromSite: service.isSite };
    if (service.isSite) return readCallbackHeaders(envelope, origin);
    const process = version.processes.find(({ name }) => name === service.unit.name);
    if (!process || !version.processes.some(({ callbacks }) => usesAddressing(callbacks))) return undefined;
    return vetReplyAddress(this.replyPolicy, process, partnerLinks, readCallbackHeaders(envelope, origin));
  }

  private workFor({ offer, parts }: Read, arrival: Arrival, hosted: Version): Work | Response {
    const { contract, service } = offer;
    const { bytes, request, isTrusted } = arrival;
    if (service.isSite && !isTrusted) return NOT_A_SITE;
    const mayStart = hosted.isCurrent || arrival.isSite;
    const problem = service.objection?.(parts);
    if (problem) return rejection({ problem });
    const addressing = this.addressingOf(offer, arrival, hosted);
    if (addressing && 'problem' in addressing) return rejection(addressing);
    const siblings = hosted.byPath
      .get(arrival.path)
      ?.filter((each) => each.service.unit !== service.unit && isSameOperation(each, offer));
    const { name: process, version = '' } = service.unit;
    const operation = contract.operation.name;
    const isPatient = (service.isSite && this.isDurable) || undefined;
    return {
      name: operation,
      resumable: { version, target: { process, service: service.index, operation } },
      start: (id, respond) => {
        const more = { id, request, isPatient, addressing, siblings, mayCreate: mayStart && !this.isDraining };
        const answer: Respond = (given) => respond(responseOf(contract, given));
        if (this.dispatcher.submit(offer, parts, bytes, answer, more) !== 'refused') return undefined;
        if (this.isDraining) return refusal('the server is stopping');
        return refusal(mayStart ? NO_ROOM : 'only an earlier version takes this message, and no instance of it waits');
      },
    };
  }
}

const isSameOperation = (a: Offer, b: Offer): boolean =>
  a.contract.portType === b.contract.portType &&
  a.contract.operation.name === b.contract.operation.name &&
  a.service.soap?.port.name === b.service.soap?.port.name;

type Read = Extract<ReturnType<typeof readRequest>, { offer: Offer }>;
