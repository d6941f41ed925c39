import { groupBy } from '../../util/collections.js';
import type { HandlerKind, PlacedActivity } from '../overview/overview.js';
import { HANDLER_STYLES } from './styles.js';

/** A line of text in a box. */
export interface Row {
  /** The kind of an activity, or all of a heading. */
  readonly keyword: string;
  readonly text?: string;
  readonly colour?: string;
  readonly isIndented?: boolean;
  readonly isPinned?: boolean;
}

const MAX_CHARACTERS = 32;
const MAX_ROWS = { body: 8, handler: 7 };

/** One line, short enough for a box. */
export function clipped(text: string): string {
  const characters = [...text.replace(/[\s\p{Cc}]+/gu, ' ')];
  return characters.length > MAX_CHARACTERS
    ? `${characters.slice(0, MAX_CHARACTERS - 1).join('')}…`
    : characters.join('');
}

export const atMost = <T>(items: readonly T[], limit: number, more: (text: string) => T): T[] =>
  items.length > limit ? [...items.slice(0, limit - 1), more(`and ${items.length - limit + 1} more`)] : [...items];

/** What a reader looks for in a partition: calls, structure and pins, then the same for each kind of handler. */
export function rowsOf(
  activities: readonly PlacedActivity[],
  site: string,
  isPinned: (activity: PlacedActivity) => boolean,
): Row[] {
  const calls = new Set(activities.flatMap(({ kind, name, line }) => (kind === 'invoke' ? `${name} ${line}` : [])));
  // An invoke's inline handlers make a scope of the same name.
  const written = activities.filter(({ kind, name, line }) => kind !== 'scope' || !calls.has(`${name} ${line}`));
  const notable = written.filter((each) => isPinned(each) || !/^(sequence|assign|empty)$/.test(each.kind));
  const byHandler = groupBy(notable.length > 0 ? notable : written, ({ handler }) => handler);
  const rowOf = (activity: PlacedActivity): Row => {
    const { kind, name, operation, partnerLink } = activity;
    const partner = kind === 'invoke' && partnerLink && partnerLink !== site ? ` → ${clipped(partnerLink)}` : '';
    return { keyword: clipped(kind), text: clipped(name ?? operation ?? '') + partner, isPinned: isPinned(activity) };
  };
  const section = (handler: HandlerKind | undefined): Row[] =>
    atMost((byHandler.get(handler) ?? []).map(rowOf), MAX_ROWS[handler ? 'handler' : 'body'], (keyword) => ({
      keyword,
    }));
  return [
    ...section(undefined),
    ...(Object.keys(HANDLER_STYLES) as HandlerKind[]).flatMap((handler) => {
      const { title: keyword, colour } = HANDLER_STYLES[handler];
      return byHandler.has(handler)
        ? [{ keyword, colour }, ...section(handler).map((row) => ({ ...row, isIndented: true }))]
        : [];
    }),
  ];
}

export const textOfRow = ({ keyword, text, colour, isPinned }: Row): string =>
  colour ? `${keyword}:` : [keyword, text, isPinned && '(pinned)'].filter(Boolean).join(' ');
