import { SOURCE_FORMS } from './beside-source.js';
import { Counterparts } from './counterparts.js';
import type { CatalogSource } from './format.js';
import { inBatches, inWindows, type Searchable } from './lookup.js';
import { mergeMetadata, NO_METADATA, pickMetadata } from './metadata.js';
import type { Message } from './model.js';
import { PluralForms } from './plurals/forms.js';

export interface FallbackOptions {
  useFuzzy: boolean;
  /** Filled texts become fuzzy, and a translator's unfinished text is not replaced. */
  forTranslators: boolean;
  /** This is called for a plural whose text for 1 would be wrong for other numbers of the same form. */
  onMisfit(message: Message): void;
  /** This is called for each pass. Its result is given the filled messages, and finds those that must not be used. */
  startChecking?(): (filled: readonly Message[]) => Promise<ReadonlySet<Message>>;
}

/** Another language's text for a message, and what its plural forms mean. */
interface Fallback {
  message: Pick<Message, 'translations' | 'flags' | 'metadata'>;
  forms: PluralForms;
}

/** Fills each untranslated message from the first of `others` that has a translation. */
export function fallBack(
  source: CatalogSource,
  others: readonly (Searchable | 'source')[],
  options: FallbackOptions,
): CatalogSource {
  const forms = new PluralForms(source.catalog);
  const lookups = others.map((other) =>
    other === 'source' ? lookUpInSource(source) : lookUpInCatalog(other, options.useFuzzy),
  );
  const needsFallback = (message: Message): boolean => {
    if (message.obsolete) return false;
    if (!options.forTranslators) return !isUsable({ message, forms }, message, options.useFuzzy);
    return !message.translations.some(Boolean) && !message.untranslatable;
  };
  const fill = (message: Message, fallback: Fallback): Message => {
    const { translations, metadata } = fallback.message;
    const isPlural = message.idPlural !== null;
    if (isPlural && forms.hidesNumber(translations, fallback.forms)) options.onMisfit(message);
    // A plural is fitted to this language's forms, so what the other file lacked no longer describes it.
    const ofText = isPlural ? pickMetadata(metadata, 'text') : pickMetadata(metadata, 'text', 'value');
    const flags = message.flags.filter((flag) => flag !== 'fuzzy');
    return {
      ...message,
      translations: isPlural ? forms.fit(translations, fallback.forms) : translations.slice(0, 1),
      flags: options.forTranslators ? ['fuzzy', ...flags] : flags,
      metadata: mergeMetadata(pickMetadata(message.metadata, 'message', 'query'), ofText),
      outdated: undefined,
      isFallback: true,
    };
  };

  async function* messages(): AsyncGenerator<readonly Message[]> {
    const findUnusable = options.startChecking?.();
    for await (const window of inWindows(source.messages())) {
      const filled = new Map<Message, Message>();
      let missing = window.filter(needsFallback);
      for (const lookup of lookups) {
        if (missing.length === 0) break;
        const fallbackFor = await lookup(missing);
        const offered = new Map<Message, Message>();
        for (const wanted of missing) {
          const fallback = fallbackFor(wanted);
          if (fallback) offered.set(wanted, fill(wanted, fallback));
        }
        const unusable = await findUnusable?.([...offered.values()]);
        for (const [wanted, message] of offered) if (!unusable?.has(message)) filled.set(wanted, message);
        missing = missing.filter((wanted) => !filled.has(wanted));
      }
      yield* inBatches(window.map((message) => filled.get(message) ?? message));
    }
  }
  return { ...source, messages };
}

type FallbackLookup = (missing: readonly Message[]) => Promise<(wanted: Message) => Fallback | undefined>;

function isUsable({ message, forms }: Fallback, wanted: Message, useFuzzy: boolean): boolean {
  if (!useFuzzy && message.flags.includes('fuzzy')) return false;
  return wanted.idPlural === null ? Boolean(message.translations[0]) : forms.isWhole(message);
}

function lookUpInCatalog(other: Searchable, useFuzzy: boolean): FallbackLookup {
  const counterparts = new Counterparts(other);
  return async (missing) => {
    const index = await other.find(() => counterparts.lookupNames(missing));
    return (wanted) => {
      // A number or a symbol is no text to translate, but the app needs a value for it all the same.
      const isWanted = !wanted.untranslatable || wanted.metadata.isLiteral;
      const message = isWanted ? counterparts.find(wanted, index) : undefined;
      const fallback = message && { message, forms: counterparts.forms };
      return fallback && isUsable(fallback, wanted, useFuzzy) ? fallback : undefined;
    };
  };
}

function lookUpInSource({ base }: CatalogSource): FallbackLookup {
  const forms = base && new PluralForms(base.catalog);
  const fallbackFor = ({ id, idPlural, key, sourceMessage: row }: Message): Fallback | undefined => {
    if (forms && row && (row.translations.some(Boolean) || row.metadata.isEmptyValue)) {
      return { message: row, forms };
    }
    // A key that stands in for an unknown source text is no text to show.
    if (id === key) return undefined;
    return {
      message: { translations: idPlural === null ? [id] : [id, idPlural], flags: [], metadata: NO_METADATA },
      forms: SOURCE_FORMS,
    };
  };
  return async () => fallbackFor;
}
