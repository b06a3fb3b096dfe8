// The step that chooses among one catalog's messages, by state and by tag.
import { stateReader, unfinishedReader } from '../../messages/completion.js';
import type { CatalogSource } from '../../messages/format.js';
import { mapBatches } from '../../messages/lookup.js';
import { type Message, messageState } from '../../messages/model.js';
import type { OnlyState } from '../../options/export-options.js';
import { onlyStates } from '../../options/spec.js';
import type { RowFilter } from '../../sources/messages-query.js';
import { MessageCounter, type StepContext } from './step.js';

/** Makes the function that tells whether the export asks for a message, or gives `null` if it asks for all. */
export function selector(
  source: CatalogSource,
  context: StepContext,
): ((message: Message) => boolean) | null {
  const filter = filterFor(context);
  if (asFlags(filter) === '') return null;
  const { only, tags } = filter;
  const stateOf = stateReader(source);
  const isUnfinished = unfinishedReader(source);
  const isIn = (state: OnlyState, message: Message): boolean => {
    if (state === 'unfinished') return isUnfinished(message);
    if (state !== 'approved') return stateOf(message) === state;
    // Where nothing else is asked for, a translation that is not approved has been read as untranslated.
    const isApproved = only === 'approved' || source.isSource || message.metadata.isApproved === true;
    return isApproved && stateOf(message) === 'translated';
  };
  const states = onlyStates(filter);
  return (message) =>
    (only === null || states.some((state) => isIn(state, message))) &&
    (tags.length === 0 || message.metadata.hasWantedTag === true) &&
    !message.metadata.hasUnwantedTag;
}

export function select(source: CatalogSource, context: StepContext): CatalogSource {
  const accepts = selector(source, context);
  if (!accepts) return source;
  // In an app's file the other messages stay as obsolete ones, so that names and arrays come out as in a whole file.
  const keepsPlaces = context.base !== null && !context.isForTranslators;
  return mapBatches(context.spec.withoutTags.length > 0 ? context.unwanted.watch(source) : source, (batch) =>
    keepsPlaces
      ? batch.map((message) => (accepts(message) ? message : setAside(message)))
      : batch.filter(accepts),
  );
}

export function warnIfNoneSelected(source: CatalogSource, context: StepContext): CatalogSource {
  const flags = asFlags(filterFor(context));
  if (flags === '' || context.catalog.language === null) return source;
  const isShipped = (message: Message): boolean => {
    const state = messageState(message);
    return state === 'translated' || (state === 'fuzzy' && context.spec.useFuzzy);
  };
  const kept = new MessageCounter((each) => !each.obsolete && (context.isForTranslators || isShipped(each)));
  context.outcome.isEmpty = () => kept.count === 0;
  context.warnLater(() =>
    kept.count === 0 ? `The file is empty: ${flags} left no message that it can hold.` : null,
  );
  return kept.watch(source);
}

export function warnThatNoneAreSelected(
  source: CatalogSource,
  { spec, warnLater }: StepContext,
): CatalogSource {
  if (asFlags(spec) !== '')
    warnLater(() => 'The file is given back whole, so its messages were not chosen by state or by tag.');
  return source;
}

/** A template has no translations to choose by, and a fallback fills in for what is not approved. */
function filterFor({ catalog, spec, own, base, fallbacks }: StepContext): RowFilter {
  const keepsEveryState =
    catalog.language === null || (spec.only === 'approved' && (fallbacks.length > 0 || own === base));
  return keepsEveryState ? { ...spec, only: null } : spec;
}

/** The filter as the requester would have typed it. It is empty when every message is wanted. */
function asFlags({ only, tags, withoutTags }: RowFilter): string {
  return [
    ...onlyStates({ only }).map((state) => `--only ${state}`),
    ...tags.map((tag) => `--tag ${tag}`),
    ...withoutTags.map((tag) => `--without-tag ${tag}`),
  ].join(' ');
}

function setAside(message: Message): Message {
  return message.obsolete ? message : { ...message, obsolete: true, setAside: 'not-selected' };
}
