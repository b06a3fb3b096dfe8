import { escapeHtml } from './text.js';

/** Markup that needs no more escaping. Only a tag from `markupTag` makes it, so any other string is escaped. */
export interface Markup {
  readonly markup: string;
}

/** `false`, `null` and `undefined` give nothing, so that `condition && part` works. */
export type Content = string | number | false | null | undefined | Markup | readonly Content[];

export type MarkupTag = (literals: TemplateStringsArray, ...values: Content[]) => Markup;

/** Makes a template tag that passes each inserted string through `clean` and then escapes it. */
export function markupTag(clean: (text: string) => string): MarkupTag {
  const render = (content: Content): string => {
    if (typeof content === 'number') return String(Number(content.toFixed(2)));
    if (!content) return '';
    if (typeof content === 'string') return escapeHtml(clean(content));
    return 'markup' in content ? content.markup : content.map(render).join('');
  };
  return (literals, ...values) => ({
    markup: literals.map((literal, index) => literal + render(values[index])).join(''),
  });
}

export const html: MarkupTag = markupTag((text) => text);
