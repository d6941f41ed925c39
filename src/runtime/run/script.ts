import type { Host } from '../../bpel/host.js';
import { type DataFile, readDataFile } from '../../config/data-file.js';
import { validate } from '../../config/data/validate.js';
import { partnerAnswerSchema, type Scenario, scenarioSchema } from '../../config/scenario.js';
import type { Result } from '../../diagnostics/diagnostic.js';
import type { LaterMessage } from './scripted-clients.js';
import { ScenarioError } from './scenario-error.js';
import type { Scripted } from './payloads.js';
import type { PartnerRequest } from './result.js';
import type { PartnerScript } from './scripted-partners.js';

/** The scenario and options of a run, with the source position of each entry. */
export interface RunScript extends PartnerScript {
  readonly start?: string;
  readonly request?: Scripted<NonNullable<Scenario['request']>>;
  readonly messages?: readonly LaterMessage[];
}

interface ScriptOptions {
  readonly scenario?: unknown;
  readonly fail?: readonly string[];
  readonly respond?: (request: PartnerRequest) => unknown;
  readonly host?: Host;
}

export function loadScript({ scenario = {}, fail = [], respond, host }: ScriptOptions): Result<RunScript> {
  const { value, diagnostics } =
    typeof scenario === 'string' ? readDataFile(scenario, scenarioSchema, host) : inMemory(scenario);
  if (!value) return { diagnostics };
  const { data, locate } = value;
  const script: RunScript = {
    fail,
    start: data.start,
    request: { ...data.request, span: locate(['request']) },
    calls: data.calls?.map((rule, index) => ({ ...rule, span: locate(['calls', index]) })) ?? [],
    messages: data.messages?.map((message, index) => ({ ...message, span: locate(['messages', index]) })),
    respond(request) {
      const answer = validate(respond?.(request) ?? {}, partnerAnswerSchema);
      if (!answer.value) throw new ScenarioError(answer.diagnostics[0]!);
      return answer.value;
    },
  };
  return { value: script, diagnostics };
}

function inMemory(scenario: unknown): Result<DataFile<Scenario>> {
  const { value, diagnostics } = validate(scenario, scenarioSchema);
  return { value: value && { data: value, locate: () => undefined }, diagnostics };
}
