import { groupBy } from '../../util/collections.js';
import type { HandlerKind, Overview, PathKind } from '../overview/overview.js';

export interface PathStyle {
  readonly title: string;
  readonly colour: string;
  readonly width: number;
  /** As in SVG. Each kind can be told without its colour. */
  readonly dashes?: string;
  /** Whether it shows its variables. */
  readonly isLabelled?: boolean;
  /** Paths that reach nearly every partition would hide the rest, so only the page has them, on request. */
  readonly isOptional?: boolean;
}

export const PATH_STYLES: Readonly<Record<PathKind, PathStyle>> = {
  control: { title: 'Hand-off, with its data', colour: '#1f2937', width: 2, isLabelled: true },
  data: { title: 'Data alone', colour: '#1d63d8', width: 1.2, isLabelled: true },
  fault: { title: 'Fault', colour: '#d92d20', width: 1, dashes: '4 3' },
  compensation: { title: 'Compensation', colour: '#8b3dd6', width: 1.6, dashes: '9 3 2 3' },
  collection: { title: 'Data collected after a fault', colour: '#b45309', width: 1.2, dashes: '2 2', isOptional: true },
  housekeeping: { title: 'Completion notices', colour: '#6b7280', width: 1, dashes: '1 3', isOptional: true },
};

export const PATH_KINDS = Object.keys(PATH_STYLES) as PathKind[];

export const HANDLER_STYLES: Readonly<Record<HandlerKind, { readonly title: string; readonly colour: string }>> = {
  event: { title: 'on an event', colour: PATH_STYLES.data.colour },
  fault: { title: 'on a fault', colour: PATH_STYLES.fault.colour },
  compensation: { title: 'to compensate', colour: PATH_STYLES.compensation.colour },
  termination: { title: 'on termination', colour: PATH_STYLES.collection.colour },
};

const ROOT_COLOUR = '#d9dee6';
const SITE_COLOURS = ['#c7e0fb', '#c9edd0', '#fde7b0', '#f9d3e3', '#c2ecea', '#e2d8fa', '#fcd9bd', '#e3efb5'];

/** Where there are too few colours, they go to the sites whose partitions must be seen to belong together. */
export function coloursOfSites({ partitions }: Overview): Map<string, string> {
  const [root, ...others] = groupBy(partitions, ({ site }) => site);
  const [plain, ...spare] = SITE_COLOURS;
  const hasEnough = others.length <= SITE_COLOURS.length;
  const colours = others.map(([site, { length }], at) => {
    return [site, (hasEnough ? SITE_COLOURS[at] : length > 1 && spare.shift()) || plain!] as const;
  });
  return new Map([[root![0], ROOT_COLOUR], ...colours]);
}
