import type { CatalogSource, FormatOptions, FormatOutput } from './format.js';
import { holdsPlace, type Message } from './model.js';
import { GroupedWarning } from './runtime.js';

/**
 * Some apps take an array as it is, with no fallback for an item. So an array that has any translation gets the
 * source's texts in its gaps, and is never shorter than the source's.
 */
export function withWholeArrays(
  source: CatalogSource,
  output: Pick<FormatOutput, 'warn'>,
  { useFuzzy }: FormatOptions,
): CatalogSource {
  const arrayOf = source.origin?.arrayOf;
  if (!arrayOf || !source.base || source.isSource) return source;
  const isShipped = ({ obsolete, translations, flags, metadata }: Message): boolean =>
    !obsolete &&
    (translations.some(Boolean) || metadata.isEmptyValue === true) &&
    (useFuzzy || !flags.includes('fuzzy'));

  async function* messages(): AsyncGenerator<readonly Message[]> {
    const gaps = new GroupedWarning(
      "Untranslated items of arrays have the source's text, which keeps the arrays whole.",
    );
    const fill = (item: Message): Message => {
      const row = item.sourceMessage;
      if (isShipped(item) || !row) return item;
      if (!item.untranslatable && row.translations.some(Boolean)) gaps.note(item);
      return {
        ...item,
        obsolete: false,
        setAside: undefined,
        translations: row.translations,
        flags: row.flags,
        metadata: row.metadata,
      };
    };
    let array: string | null = null;
    let items: Message[] = [];
    const finish = (): Message[] => (items.some(isShipped) ? items.map(fill) : items);
    for await (const batch of source.messages()) {
      const ready: Message[][] = [];
      for (const message of batch) {
        const name = holdsPlace(message) ? (arrayOf?.(message) ?? null) : null;
        if (name === null || name !== array) {
          ready.push(finish());
          items = [];
        }
        array = name;
        items.push(message);
      }
      yield ready.flat();
    }
    yield finish();
    gaps.report(output);
  }
  return { ...source, messages };
}
