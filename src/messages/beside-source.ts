// A key-based file holds only what is translated. Its source says which messages there are, and what they are.

import { Counterparts, isTranslatable } from './counterparts.js';
import type { CatalogSource, Origin } from './format.js';
import { inBatches, mapBatches, type Searchable } from './lookup.js';
import { type Metadata, mergeMetadata, pickMetadata, withoutEmptyValue } from './metadata.js';
import { type Catalog, headerField, type Message } from './model.js';
import { PluralForms, withPluralRule } from './plurals/forms.js';
import { CATEGORIES_FIELD } from './plurals/mapping.js';

/**
 * Gives the source's messages in order, each with what `own` has for it. Keys that only `own` has follow, as
 * obsolete.
 */
export function besideSource(own: Searchable, base: Searchable): CatalogSource {
  const isSource = own === base;
  const catalog = isSource ? own.catalog : withNeededPluralRule(own.catalog, base.catalog);
  const joiner = new SourceJoiner(base);
  const counterparts = new Counterparts({ catalog, origin: own.origin });

  async function* joined(): AsyncGenerator<readonly Message[]> {
    let matched = 0;
    for await (const window of base.windows()) {
      const wanted = window.filter(({ obsolete }) => !obsolete);
      const index = await own.find(() => counterparts.lookupNames(wanted));
      const join = (row: Message): Message => {
        const found = counterparts.find(row, index);
        if (found && index.holds(found) && isTranslatable(row, own.origin)) matched++;
        return joiner.join(row, found, counterparts.forms);
      };
      for (const batch of inBatches(wanted)) yield batch.map(join);
    }
    if (matched !== own.size) yield* missingFromSource();
  }

  async function* missingFromSource(): AsyncGenerator<readonly Message[]> {
    for await (const window of own.windows()) {
      const index = await base.find(() => counterparts.lookupNames(window));
      const left = window.flatMap((each) =>
        each.obsolete ? each : counterparts.unmatchedParts(each, index),
      );
      if (left.length === 0) continue;
      const parents = await base.find(() => left.flatMap((each) => [...counterparts.parentKeys(each)]));
      const setAside = (message: Message): Message => {
        const isVariant =
          own.origin?.sparseSource ||
          own.origin?.isVariant?.(message) ||
          [...counterparts.parentKeys(message)].some((name) => parents.has(name));
        return { ...message, obsolete: true, setAside: isVariant ? 'variant' : 'not-in-source' };
      };
      yield* inBatches(left.map((message) => (message.obsolete ? message : setAside(message))));
    }
  }

  async function* sourceMessages(): AsyncGenerator<readonly Message[]> {
    for await (const window of base.windows()) {
      for (const batch of inBatches(window)) yield batch.map((each) => joiner.asSource(each));
    }
  }

  return { ...own, catalog, base, isSource, messages: isSource ? sourceMessages : joined };
}

/**
 * Works like `besideSource`, for a catalog that already has a row with the source text for each of the source's
 * messages.
 */
export function inStepWithSource(own: CatalogSource, base: CatalogSource, isSource: boolean): CatalogSource {
  const joiner = new SourceJoiner(base);
  const forms = new PluralForms(own.catalog);
  return mapBatches({ ...own, base, isSource }, (batch) =>
    batch.map((row) =>
      isSource ? joiner.asSource(row) : joiner.join(joiner.impliedSourceRow(row), row, forms),
    ),
  );
}

/** A file that has no plural yet has no rule in its header, and needs one for the source's. */
function withNeededPluralRule(catalog: Catalog, source: Catalog): Catalog {
  const hasPlurals = headerField(source.header, CATEGORIES_FIELD) !== null;
  return hasPlurals ? { ...catalog, header: withPluralRule(catalog) } : catalog;
}

/** Makes the messages of an export from the source's rows and one language's. */
class SourceJoiner {
  private readonly origin: Origin | undefined;
  private readonly forms: PluralForms;

  constructor(base: CatalogSource) {
    this.origin = base.origin;
    this.forms = new PluralForms(base.catalog);
  }

  /**
   * Makes a message of the source language. Where a user's table has only a source text, that is its translation too.
   */
  asSource(row: Message): Message {
    if (row.obsolete) return row;
    const { id, idPlural } = this.sourceTexts(row);
    const untranslatable = !isTranslatable(row, this.origin);
    const hasValue = this.origin !== undefined || row.translations.some(Boolean) || id === row.key;
    const translations = hasValue
      ? row.translations
      : idPlural === null
        ? [id]
        : this.forms.fit([id, idPlural], SOURCE_FORMS);
    return { ...row, id, idPlural, translations, untranslatable, sourceMessage: row };
  }

  /** Rebuilds the source's row from the source text that a translation's row has. */
  impliedSourceRow(row: Message): Message {
    const { id, idPlural, metadata } = row;
    const texts = idPlural === null ? [id] : this.forms.fit([id, idPlural], SOURCE_FORMS);
    return { ...row, translations: metadata.lacksSourceText ? [''] : texts };
  }

  join(row: Message, found: Message | undefined, forms: PluralForms): Message {
    const isForTranslation = isTranslatable(row, this.origin);
    // A value that is no text in either file, such as `"rtl": true`, is the language's own.
    const own =
      found && this.hasValue(found, row) && isForTranslation === isTranslatable(found, this.origin)
        ? found
        : undefined;
    const { id, idPlural } = this.sourceTexts(row);
    const notes = found ?? row;
    return {
      context: row.context,
      id,
      idPlural,
      translations: own?.translations ?? (idPlural === null ? [''] : forms.blank()),
      key: row.key,
      flags: joinedFlags(row, own),
      metadata: this.joinedMetadata(row, own),
      comments: found?.comments ?? [],
      extractedComments: row.extractedComments.length > 0 ? row.extractedComments : notes.extractedComments,
      references: row.references.length > 0 ? row.references : notes.references,
      previousContext: found?.previousContext ?? null,
      previousId: found?.previousId ?? null,
      previousIdPlural: found?.previousIdPlural ?? null,
      obsolete: false,
      changed: found?.changed ?? false,
      outdated: own?.outdated,
      sourceMessage: row,
      conversion: undefined,
      untranslatable: !isForTranslation,
      isFallback: undefined,
      setAside: undefined,
    };
  }

  /** An empty value is no translation, unless the source's is empty as well. */
  private hasValue(own: Message, row: Message): boolean {
    return (
      own.translations.some(Boolean) ||
      (own.metadata.isEmptyValue === true && !row.translations.some(Boolean))
    );
  }

  private joinedMetadata({ metadata: ofSource }: Message, own: Message | undefined): Metadata {
    // An untranslated message keeps what says how to read the source's text.
    if (!own) return pickMetadata(ofSource, 'message', 'text', 'query');
    const ofOwn = ofSource.isEmptyValue ? own.metadata : withoutEmptyValue(own.metadata);
    // A user's table may give metadata in the source's row that holds for the translations too.
    if (!this.origin?.keyed) return mergeMetadata(pickMetadata(ofSource, 'message', 'text', 'query'), ofOwn);
    return mergeMetadata(
      pickMetadata(ofSource, 'message', 'query'),
      pickMetadata(ofOwn, 'text', 'value', 'query'),
    );
  }

  /**
   * An imported file has its source texts as values, and a user's table may have them in `msgid`. The key stands in
   * for a missing one.
   */
  private sourceTexts(row: Message): Pick<Message, 'id' | 'idPlural'> {
    if (row.key === null || (this.origin === undefined && row.id !== row.key)) return row;
    const { translations, key } = row;
    if (row.idPlural === null) return { id: translations[0] || key, idPlural: null };
    const { picks, generalForm } = this.forms.mapping(translations.length);
    const id = translations[picks[1] ?? 0] || key;
    return { id, idPlural: translations[generalForm] || id };
  }
}

/** Joins the flags of both messages, except that a fuzzy source text does not make its translation fuzzy. */
function joinedFlags(row: Message, own: Message | undefined): readonly string[] {
  if (row.flags.length === 0) return (own ?? row).flags;
  return [...new Set([...row.flags.filter((flag) => flag !== 'fuzzy'), ...(own?.flags ?? [])])];
}

/** These are the forms of a plural's two source texts, as gettext chooses between them. */
export const SOURCE_FORMS = new PluralForms({ language: null, header: null });
