import { readFileSync } from 'node:fs';
import { openUnits } from '../../src/api/open-units.js';
import { compile, memoryHost, type Result, type Run, type RunOptions, type Settings } from '../../src/index.js';
import { deploy } from '../../src/runtime/deployment.js';
import { loadScript } from '../../src/runtime/run/script.js';
import { Simulation } from '../../src/runtime/run/simulation.js';

export const DIALECTS = ['2.0', '1.1'] as const;
export type Dialect = (typeof DIALECTS)[number];

const read = (path: string) => readFileSync(`fixtures/recovery/${path}`, 'utf8');

/** The request and the answer of each operation that these processes call, in the fixture's variables. */
const CALLS = {
  bookFlight: ['airline', 'flight'],
  cancelFlight: ['airline', 'flightCancellation'],
  bookRoom: ['hotel', 'room'],
  cancelRoom: ['hotel', 'roomCancellation'],
  rentCar: ['cars', 'car'],
  getSalesInfo: ['shop', 'sales'],
} as const;

/** Writes small processes over the partners and variables of the recovery fixture. */
export function writer(dialect: Dialect) {
  const isNew = dialect === '2.0';
  const literal = (xml: string, variable: string) =>
    `<copy><from>${isNew ? `<literal>${xml}</literal>` : xml}</from><to variable="${variable}" part="body"/></copy>`;
  const invoke = (operation: keyof typeof CALLS, handlers = '', name: string = operation) => {
    const [link, variable] = CALLS[operation];
    return `<invoke name="${name}" partnerLink="${link}" portType="p:${link[0].toUpperCase()}${link.slice(1)}" operation="${operation}"
      inputVariable="${variable}Request" outputVariable="${variable}">${handlers}</invoke>`;
  };
  const prepare = (operation: keyof typeof CALLS) => {
    const field = operation.startsWith('cancel') ? 'booking' : 'passenger';
    const xml = `<p:${operation}><p:${field}>Ada</p:${field}><p:destination>Rome</p:destination></p:${operation}>`;
    return `<assign>${literal(xml, `${CALLS[operation][1]}Request`)}</assign>`;
  };
  const call = (operation: keyof typeof CALLS, handlers = '', name?: string) =>
    `<sequence>${prepare(operation)}${invoke(operation, handlers, name)}</sequence>`;
  const client = 'partnerLink="client" portType="agent:Holiday" operation="bookHoliday"';
  return {
    ...{ call, invoke, prepare },
    undo: (activity: string) => `<compensationHandler>${activity}</compensationHandler>`,
    /** Puts the answer in a variable into the reply. */
    show: (variable: string) =>
      `<assign><copy><from variable="${variable}" part="body"/><to variable="plan" part="body"/></copy></assign>`,
    loop: (condition: string, activity: string) =>
      isNew
        ? `<while><condition>${condition}</condition>${activity}</while>`
        : `<while condition="${condition}">${activity}</while>`,
    exit: isNew ? '<exit/>' : '<terminate/>',
    /** The fixture's declarations around these activities, between a request and its reply. */
    process(body: string, handlers = '') {
      const head = read(`${dialect}/holiday.bpel`).split(/(?<=<\/variables>)/)[0];
      return `${head}${handlers}<sequence><receive ${client} variable="request" createInstance="yes"/>
        <assign>${literal('<agent:bookHolidayResponse/>', 'plan')}</assign>${body}<reply ${client} variable="plan"/></sequence></process>`;
    },
  };
}

export function filesFor(dialect: Dialect, process: string, change = (text: string) => text) {
  const wsdls = ['agent.wsdl', 'providers.wsdl', 'railway.wsdl', `${dialect}/links.wsdl`];
  const file = `/in/${dialect}/holiday.bpel`;
  return {
    file,
    files: { ...Object.fromEntries(wsdls.map((path) => [`/in/${path}`, change(read(path))])), [file]: process },
  };
}

export const textOf = (diagnostics) => diagnostics.map(({ code, message, remedy }) => `${code}: ${message} ${remedy}`);

function valueOf<T>({ value, diagnostics }: Result<T>): T {
  if (!value || diagnostics.some(({ severity }) => severity === 'error'))
    throw new Error(textOf(diagnostics).join('\n'));
  return value;
}

/** Builds a process with its settings. The function that it gives runs the topology, and the process must agree. */
export async function deployed(
  { file, files }: ReturnType<typeof filesFor>,
  settings: Settings | string,
  isOrdered = true,
) {
  const built = await compile(file, { host: memoryHost(files), settings });
  if (!built.value) throw new Error(textOf(built.diagnostics).join('\n'));
  const host = memoryHost({
    ...files,
    ...Object.fromEntries([...built.value.files].map(([path, bytes]) => [`/out/${path}`, bytes])),
  });
  // As `run` does, but reading the files only once.
  const player = async (path: string, given?: typeof settings) => {
    const { units, manifest } = valueOf(await openUnits(path, { host, settings: given }));
    const processes = await deploy(units, {}, []);
    return (options: RunOptions) => valueOf(new Simulation(processes, manifest, valueOf(loadScript(options))).run());
  };
  const [playSplit, playWhole] = [await player('/out'), await player(file, settings)];
  const seen = ({ requests, replies }: Run) => {
    const calls = requests.map(({ operation, parts }) => JSON.stringify([operation, parts]));
    // A fault that no catch names loses its name between partitions.
    const answers = replies.map((reply) => (reply.fault?.startsWith('{urn:bpel-partition') ? 'a failed call' : reply));
    return JSON.stringify([isOrdered ? calls : calls.sort(), answers], undefined, 1);
  };
  return Object.assign(
    async (options: RunOptions = {}) => {
      const [split, whole] = [playSplit(options), playWhole(options)];
      if (seen(split) !== seen(whole))
        throw new Error(`The topology did ${seen(split)}, and the process ${seen(whole)}`);
      return split;
    },
    { manifest: built.value.manifest, host, diagnostics: built.diagnostics },
  );
}

const requestsIn = ({ events }: Run) =>
  events.flatMap((each) => (each.kind === 'message' && each.to.kind === 'partner' ? [each] : []));

/** Each partner call as `operation@seconds`. */
export const timeline = (run: Run) =>
  requestsIn(run)
    .map(({ operation, time }) => `${operation}@${time / 1000}`)
    .join(' ');
export const operations = ({ requests }: Run) => requests.map(({ operation }) => operation).join(' ');
export const timesOf = (run: Run, operation: string) =>
  requestsIn(run).flatMap((each) => (each.operation === operation ? each.time / 1000 : []));
export const sitesOf = (run: Run, operation: string) => [
  ...new Set(requestsIn(run).flatMap((each) => (each.operation === operation ? each.site : []))),
];
export const crossings = ({ events }: Run) =>
  events.filter(
    (each) => each.kind === 'message' && 'site' in each.from && 'site' in each.to && each.from.site !== each.to.site,
  ).length;
export const outcomes = ({ requests }: Run) =>
  requests.flatMap(({ partnerLink, operation, parts }) =>
    operation === 'noteOutcome' ? `${partnerLink} ${/committed|aborted/.exec(parts.body)}` : [],
  );

export const TRAIN = {
  partner: 'railway',
  partnerLinkType: 'lnk:railwayLink',
  operation: 'bookTrain',
  request:
    '<bookTrain xmlns="urn:example:holiday:railway"><traveller>{$input.body/p:passenger}</traveller></bookTrain>',
  response: '<p:bookFlightResponse><p:booking>{$answer.body/*}</p:booking></p:bookFlightResponse>',
};
export const TRAIN_UNDO = {
  operation: 'refundTicket',
  request: '<refundTicket xmlns="urn:example:holiday:railway"/>',
  response: '<p:cancelFlightResponse/>',
};
export const NOTICE = {
  operation: 'noteOutcome',
  message:
    '<p:noteOutcome><p:traveller>{$flight.body/p:booking}</p:traveller><p:outcome>{$outcome}</p:outcome></p:noteOutcome>',
};
