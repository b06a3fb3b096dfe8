import { SOURCE_TEXTS } from './beside-source.js';
import { Counterparts } from './counterparts.js';
import type { CatalogSource } from './format.js';
import { inBatches, inWindows, type Searchable } from './lookup.js';
import { mergeMetadata, NO_METADATA, pickMetadata } from './metadata.js';
import type { Message } from './model.js';
import { PluralForms } from './plurals/forms.js';

export interface FallbackOptions {
  useFuzzy: boolean;
  /** Filled texts are marked as needing work, and a translator's unfinished text is not replaced. */
  forTranslators: boolean;
  /** Hears of a plural whose text for 1 would be wrong for other numbers of the same form. */
  onMisfit(message: Message): void;
}

/** A whole text for a message, and what its plural forms mean. */
interface Offer {
  message: Pick<Message, 'translations' | 'flags' | 'metadata'>;
  forms: PluralForms;
}

/** Gives each message that has no translation that of the first of `others` to have one. */
export function fallBack(
  source: CatalogSource,
  others: readonly (Searchable | 'source')[],
  options: FallbackOptions,
): CatalogSource {
  const forms = new PluralForms(source.catalog);
  const donors = others.map((other) =>
    other === 'source' ? sourceDonor(source) : catalogDonor(other, options.useFuzzy),
  );
  const isGap = (message: Message): boolean => {
    if (message.obsolete) return false;
    if (!options.forTranslators) return !isUsable({ message, forms }, message, options.useFuzzy);
    return !message.translations.some(Boolean) && !message.untranslatable;
  };
  const fill = (message: Message, offer: Offer): Message => {
    const { translations, metadata } = offer.message;
    const isPlural = message.idPlural !== null;
    if (isPlural && forms.hidesNumber(translations, offer.forms)) options.onMisfit(message);
    // A plural is fitted to this language's forms, so what the other file lacked no longer describes it.
    const ofText = isPlural ? pickMetadata(metadata, 'text') : pickMetadata(metadata, 'text', 'value');
    const flags = message.flags.filter((flag) => flag !== 'fuzzy');
    return {
      ...message,
      translations: isPlural ? forms.fit(translations, offer.forms) : translations.slice(0, 1),
      flags: options.forTranslators ? ['fuzzy', ...flags] : flags,
      metadata: mergeMetadata(pickMetadata(message.metadata, 'message', 'query'), ofText),
      isFallback: true,
    };
  };

  async function* messages(): AsyncGenerator<readonly Message[]> {
    for await (const window of inWindows(source.messages())) {
      const filled = new Map<Message, Message>();
      let gaps = window.filter(isGap);
      for (const donor of donors) {
        if (gaps.length === 0) break;
        const offerFor = await donor(gaps);
        for (const gap of gaps) {
          const offer = offerFor(gap);
          if (offer) filled.set(gap, fill(gap, offer));
        }
        gaps = gaps.filter((gap) => !filled.has(gap));
      }
      yield* inBatches(window.map((message) => filled.get(message) ?? message));
    }
  }
  return { ...source, messages };
}

type Donor = (gaps: readonly Message[]) => Promise<(gap: Message) => Offer | undefined>;

function isUsable({ message, forms }: Offer, like: Message, useFuzzy: boolean): boolean {
  if (!useFuzzy && message.flags.includes('fuzzy')) return false;
  return like.idPlural === null ? Boolean(message.translations[0]) : forms.isWhole(message);
}

function catalogDonor(other: Searchable, useFuzzy: boolean): Donor {
  const counterparts = new Counterparts(other);
  return async (gaps) => {
    const index = await other.find(() => counterparts.names(gaps));
    return (gap) => {
      const message = gap.untranslatable ? undefined : counterparts.of(gap, index);
      const offer = message && { message, forms: counterparts.forms };
      return offer && isUsable(offer, gap, useFuzzy) ? offer : undefined;
    };
  };
}

function sourceDonor({ base }: CatalogSource): Donor {
  const forms = base && new PluralForms(base.catalog);
  const offerFor = ({ id, idPlural, key, sourceMessage: row }: Message): Offer | undefined => {
    if (forms && row && (row.translations.some(Boolean) || row.metadata.isEmptyValue)) {
      return { message: row, forms };
    }
    // A key that stands in for an unknown source text is no text to show.
    if (id === key) return undefined;
    return {
      message: { translations: idPlural === null ? [id] : [id, idPlural], flags: [], metadata: NO_METADATA },
      forms: SOURCE_TEXTS,
    };
  };
  return async () => offerFor;
}
