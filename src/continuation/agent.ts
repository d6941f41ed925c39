import type { Incoming, Machine, ReadyBranch, State, MachineStep, MessageWait, XmlValue } from '../machine/index.js';
import { isHalted } from '../machine/migration/index.js';
import { AgentStepBuilder } from './step-builder.js';
import { type AgentRecord, EMPTY_LEDGER, ledgerOf } from './agent-state.js';
import { applyStep, finishStep, takeAnswer, takeStep } from './steps.js';
import { borrowerKey, callerKey, keyOf, lenderKey } from './messages.js';
import { transmit, agentMessageIn, AGENT_LINK, takeAcknowledgement } from './sending.js';
import { takeAgentMessage } from './receiving.js';
import type { AgentContext } from './context.js';

/** The first step of a record that an agent's message has created. */
const FIRST_STEP: ReadyBranch = { branch: AGENT_LINK, node: 0, move: 'start', eager: false };

const isStartedByAgentMessage = ({ creating }: State<XmlValue>): boolean => creating?.partnerLink === AGENT_LINK;

/**
 * One site's agent for one process, as a machine that the engine hosts like any other. It wraps the process's own
 * machine, and intercepts the calls to partners at other sites.
 */
export function agentMachine(context: AgentContext): Machine<XmlValue> {
  const { machine } = context;
  const buildStep = (record: State<XmlValue>, move: (builder: AgentStepBuilder) => void): MachineStep<XmlValue> => {
    const builder = new AgentStepBuilder(context, record);
    move(builder);
    finishStep(builder);
    return builder.result();
  };
  return {
    ...machine,
    creates: (partnerLink, operation) => partnerLink === AGENT_LINK || machine.creates(partnerLink, operation),
    start(id, message): AgentRecord {
      const state = machine.start(id, message);
      return { ...state, ...(isStartedByAgentMessage(state) && { branches: [] }), ledger: EMPTY_LEDGER };
    },

    ready: (record) => (isStartedByAgentMessage(record) ? [FIRST_STEP] : isPaused(record) ? [] : machine.ready(record)),
    next: (record) =>
      isStartedByAgentMessage(record) ? FIRST_STEP : isPaused(record) ? undefined : machine.next(record),
    step: (record, branch) =>
      isStartedByAgentMessage(record)
        ? buildStep({ ...record, creating: null }, (builder) =>
            takeAgentMessage(builder, agentMessageIn(record.creating!.parts)),
          )
        : buildStep(record, (builder) => takeStep(builder, branch)),

    waits: (record) => [...machine.waits(record), ...agentMessageWaits(record)],
    keysOf: (message) => (message.partnerLink === AGENT_LINK ? agentMessageKeys(message) : machine.keysOf(message)),
    matches: (record, message) =>
      message.partnerLink === AGENT_LINK
        ? agentMessageWaits(record).filter(({ key }) => agentMessageKeys(message).includes(key))
        : machine.matches(record, message),
    deliver: (record, wait, message) =>
      buildStep(record, (builder) => {
        if (message.partnerLink === AGENT_LINK) takeAgentMessage(builder, agentMessageIn(message.parts));
        else applyStep(builder, machine.deliver(builder.state, wait, message));
      }),

    fire: (record, timer) =>
      buildStep(record, (builder) => {
        const sent = builder.ledger.posted.find(({ id }) => id === timer.branch);
        if (sent) transmit(builder, sent);
        else if (!builder.ledger.ending) applyStep(builder, machine.fire(builder.state, timer));
      }),
    answer: (record, branch, answer) =>
      buildStep(record, (builder) => {
        const sent = builder.ledger.posted.find(({ id }) => id === branch);
        if (sent) takeAcknowledgement(builder, sent, answer);
        else takeAnswer(builder, { branch, answer });
      }),
  };
}

function isPaused(record: State<XmlValue>): boolean {
  const { lent, visit } = ledgerOf(record);
  return !!visit?.isLeaving || (lent.length > 0 && isHalted(record));
}

function agentMessageKeys({ parts }: Incoming<XmlValue>): string[] {
  const message = agentMessageIn(parts);
  return 'problem' in message ? [] : [keyOf(message)];
}

function agentMessageWaits(record: State<XmlValue>): MessageWait[] {
  const { lent, awaited, visit, recall } = ledgerOf(record);
  const borrowed = recall?.loan ?? (visit?.terms && visit.loan.id);
  const waitFor = (operation: string, key: string): MessageWait[] => [
    { branch: AGENT_LINK, node: 0, index: 0, partnerLink: AGENT_LINK, operation, correlations: [], key },
  ];
  return [
    ...(lent.length + awaited.length > 0 ? waitFor(lent.length > 0 ? 'return' : 'answer', lenderKey(record.id)) : []),
    ...(visit?.owed.length ? waitFor('drop', callerKey(visit.loan.id)) : []),
    ...(borrowed ? waitFor(recall?.first === 'stop' ? 'forget' : 'stop', borrowerKey(borrowed)) : []),
  ];
}
