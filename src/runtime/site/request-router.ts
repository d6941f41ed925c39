import { required } from '../../diagnostics/invariant.js';
import { readCallbackHeaders } from '../callbacks/headers.js';
import { usesAddressing } from '../callbacks/plan.js';
import { type ReplyPolicy, vetReplyAddress } from '../callbacks/reply-policy.js';
import type { InboundAddressing } from '../callbacks/session.js';
import type { Respond } from '../calls.js';
import type { DeployedProcess } from '../deployment.js';
import { type Dispatcher, INBOX_FULL } from '../dispatcher.js';
import type { RequestRecord } from '../reliable/idempotency.js';
import type { HostedOperation, HostedService } from '../services.js';
import { readAddressing } from '../soap/addressing.js';
import type { InvalidMessage } from '../soap/envelope.js';
import { readRequest } from '../soap/requests.js';
import { refusal, rejection, type SoapResponse, responseOf } from '../soap/response.js';
import type { InboundRequest, RequestAction } from './inbound-request.js';

export const NOT_A_SITE = rejection({ problem: 'only another site may send it, and it lacks the credentials' }, 403);

/** Normalises a path, so that escapes and a trailing slash make no difference. */
export function normalPath(path: string): string {
  const bare = path.endsWith('/') ? path.slice(0, -1) : path;
  try {
    return decodeURIComponent(bare);
  } catch {
    return bare;
  }
}

interface VersionRoutes {
  readonly processes: readonly DeployedProcess[];
  readonly byPath: ReadonlyMap<string, readonly HostedOperation[]>;
  /** Whether clients may start instances of this version. Sites may start those of any version. */
  readonly isCurrent: boolean;
}

/** Finds the operation that a request is for, among all the versions that are hosted. */
export class RequestRouter {
  /** The current version comes first. */
  private readonly versions: VersionRoutes[] = [];
  /** Set while the server stops. Messages then create no instances. */
  isDraining = false;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly isDurable: boolean,
    private readonly replyPolicy: ReplyPolicy,
  ) {}

  add(processes: readonly DeployedProcess[], isCurrent: boolean): void {
    const byPath = new Map<string, HostedOperation[]>();
    for (const { path, operations } of processes.flatMap(({ services }) => services))
      byPath.set(normalPath(path), [...(byPath.get(normalPath(path)) ?? []), ...operations]);
    this.versions.push({ processes, byPath, isCurrent });
  }

  serviceAt(path: string): HostedService | undefined {
    return this.versions.find(({ byPath }) => byPath.has(path))?.byPath.get(path)?.[0]?.service;
  }

  isInterSiteOnly(path: string): boolean {
    return this.versions.every(({ byPath }) => byPath.get(path)?.every(({ service }) => service.isSite) ?? true);
  }

  hasBuild(build: string): boolean {
    return this.ofBuild(build) !== undefined;
  }

  resolve(inbound: InboundRequest): RequestAction | SoapResponse {
    const { envelope, path, build } = inbound;
    const action = inbound.action || (readAddressing(envelope)?.action ?? '');
    // A site's message must find the partition that was built with its sender.
    const pinned = build === undefined ? undefined : this.ofBuild(build);
    let [fitting, rejected]: (RequestAction | SoapResponse | undefined)[] = [];
    for (const version of pinned ? [pinned] : this.versions) {
      const operations = version.byPath.get(path);
      const read = operations && readRequest(operations, action, envelope);
      if (!read) continue;
      if ('problem' in read) rejected ??= rejection(read);
      // Operations may share a body element, and the one that the action names may exist only in an earlier version.
      else if (read.hosted.contract.soapAction === action) return this.actionFor(read, inbound, version);
      else fitting ??= this.actionFor(read, inbound, version);
    }
    return fitting ?? rejected ?? rejection({ problem: `no service is at ${path}` });
  }

  /** Turns the answer to a request from before the restart into its response. */
  responder({ version, target }: RequestRecord, respond: (response: SoapResponse) => void): Respond {
    const process = this.versions
      .flatMap(({ processes }) => processes)
      .find((each) => each.version === version && each.name === target.process);
    const operations = process?.services[target.service]?.operations;
    const { contract } = required(
      operations?.find((each) => each.contract.operation.name === target.operation),
      `operation ${target.operation}`,
    );
    return (answer) => respond(responseOf(contract, answer));
  }

  private ofBuild(build: string): VersionRoutes | undefined {
    return this.versions.find(({ processes }) => processes[0]?.build === build);
  }

  private addressingOf(
    hosted: HostedOperation,
    { envelope, url }: InboundRequest,
    version: VersionRoutes,
  ): InboundAddressing | InvalidMessage | undefined {
    const { service, contract, partnerLinks } = hosted;
    const origin = { url, oneWay: !contract.output, isFromSite: service.isSite };
    if (service.isSite) return readCallbackHeaders(envelope, origin);
    const process = version.processes.find(({ name }) => name === service.unit.name);
    if (!process || !version.processes.some(({ callbacks }) => usesAddressing(callbacks))) return undefined;
    return vetReplyAddress(this.replyPolicy, process, partnerLinks, readCallbackHeaders(envelope, origin));
  }

  private actionFor(
    { hosted: hosted, parts }: ParsedRequest,
    inbound: InboundRequest,
    routes: VersionRoutes,
  ): RequestAction | SoapResponse {
    const { contract, service } = hosted;
    const { bytes, request, isTrusted } = inbound;
    if (service.isSite && !isTrusted) return NOT_A_SITE;
    const mayStart = routes.isCurrent || inbound.isSite;
    const problem = service.checkMessage?.(parts);
    if (problem) return rejection({ problem });
    const addressing = this.addressingOf(hosted, inbound, routes);
    if (addressing && 'problem' in addressing) return rejection(addressing);
    const siblings = routes.byPath
      .get(inbound.path)
      ?.filter((each) => each.service.unit !== service.unit && isSameOperation(each, hosted));
    const { name: process, version = '' } = service.unit;
    const operation = contract.operation.name;
    const isPatient = (service.isSite && this.isDurable) || undefined;
    return {
      name: operation,
      resumable: { version, target: { process, service: service.index, operation } },
      start: (id, respond) => {
        const more = { id, request, isPatient, addressing, siblings, mayCreate: mayStart && !this.isDraining };
        const answer: Respond = (given) => respond(responseOf(contract, given));
        if (this.dispatcher.submit(hosted, parts, bytes, answer, more) !== 'refused') return undefined;
        if (this.isDraining) return refusal('the server is stopping');
        return refusal(
          mayStart ? INBOX_FULL : 'only an earlier version takes this message, and no instance of it waits',
        );
      },
    };
  }
}

const isSameOperation = (a: HostedOperation, b: HostedOperation): boolean =>
  a.contract.portType === b.contract.portType &&
  a.contract.operation.name === b.contract.operation.name &&
  a.service.soap?.port.name === b.service.soap?.port.name;

type ParsedRequest = Extract<ReturnType<typeof readRequest>, { hosted: HostedOperation }>;
