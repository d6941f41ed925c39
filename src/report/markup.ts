import { escapeAttribute } from '../xml/escape.js';

/** HTML or SVG that is already escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

const textOf = (content: Content): string => {
  if (content instanceof Markup) return content.text;
  if (typeof content === 'object') return content.map(textOf).join('');
  return content === false || content === undefined ? '' : escapeAttribute(String(content));
};

/** A template whose values stay text, in elements and in double-quoted attributes, unless they are `Markup`. */
export const markup = (parts: TemplateStringsArray, ...values: Content[]): Markup =>
  new Markup(parts.reduce((text, part, at) => text + textOf(values[at - 1]) + part));
