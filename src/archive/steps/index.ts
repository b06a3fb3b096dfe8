// The way of one message from the source views to a format, as a list of small steps.
import { besideSource, inStepWithSource } from '../../messages/beside-source.js';
import { convert } from '../../messages/convert/convert.js';
import { fallBack } from '../../messages/fall-back.js';
import { forTranslators, goesToTranslators } from '../../messages/for-translators.js';
import type { CatalogSource } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { mapBatches } from '../../messages/lookup.js';
import { mergeTemplate } from '../../messages/merge-template.js';
import type { Message } from '../../messages/model.js';
import { countOf } from '../../support/units.js';
import { Findings } from '../findings.js';
import type { Asked, Opened } from '../open-catalogs.js';
import { check, checkFallbacks, checkWholeFile } from './check.js';
import { addRecordComments, countWork, offerZeroForms, warnOfUnknownLanguage } from './hand-out.js';
import { select, warnIfNoneSelected, warnThatNoneAreSelected } from './select.js';
import { MessageCounter, type Step, type StepContext, warnOfMatches } from './step.js';

const STEPS: readonly Step[] = [
  readBesideSource,
  warnOfUnknownLanguage,
  warnOfKeysNotInSource,
  warnOfLostPluralForms,
  check,
  select,
  countWork,
  offerZeroForms,
  fillFromFallbacks,
  convertPlaceholders,
  showToTranslators,
  finishAsPlatformDoes,
  addRecordComments,
  warnIfNoneSelected,
];

/** A format that gives the imported file back patches that file, so nothing is selected or converted for it. */
const STEPS_FOR_ORIGINAL: readonly Step[] = [
  warnThatNoneAreSelected,
  readBesideSource,
  checkWholeFile,
  countStoredRows,
  fillFromFallbacks,
  showToTranslators,
];

/** The messages for a format. The methods give their answers once the format has read `source`. */
export interface Prepared {
  source: CatalogSource;
  count(): number;
  metUnwantedTag(): boolean;
  warnings(): string[];
  findings(): Findings;
  outcome: StepContext['outcome'];
}

export async function applySteps(
  opened: Opened,
  { catalog, format, spec, onRead }: Asked & { onRead(messages: number): void },
): Promise<Prepared> {
  const reports: (() => string | string[] | null)[] = [];
  const found: (() => Findings)[] = [];
  const context: StepContext = {
    ...opened,
    catalog,
    format,
    spec,
    isForTranslators: goesToTranslators(format, catalog),
    read: new MessageCounter(undefined, onRead),
    written: new MessageCounter(),
    unwanted: new MessageCounter(({ metadata }) => metadata.hasUnwantedTag === true),
    outcome: { work: null, isEmpty: () => false },
    warnLater: (report) => reports.push(report),
    findLater: (report) => found.push(report),
  };
  let source: CatalogSource = opened.own;
  for (const step of format.wholeFile ? STEPS_FOR_ORIGINAL : STEPS) source = await step(source, context);
  return {
    source: context.written.watch(source),
    count: () => context.written.count,
    outcome: context.outcome,
    metUnwantedTag: () => context.unwanted.count > 0,
    warnings: () => reports.flatMap((report) => report() ?? []),
    findings(): Findings {
      const all = new Findings();
      for (const report of found) all.addAll(report().list());
      return all;
    },
  };
}

function readBesideSource(stored: CatalogSource, context: StepContext): CatalogSource {
  const { own, base, template, fallbacks, catalog } = context;
  if (!context.hasAll) {
    context.warnLater(
      () => 'Its source or a fallback was deleted during the export, and it was written without that.',
    );
  }
  // A fallback is looked up between two batches, so no statement may be open at that moment.
  let source = fallbacks.length > 0 ? { ...stored, messages: () => own.windows() } : stored;
  if (base)
    source = own.hasSourceRows ? inStepWithSource(source, base, own === base) : besideSource(own, base);
  else if (template) source = mergeTemplate(own, template);
  return context.read.watch({ ...source, stored, sourceLanguage: catalog.sourceLanguage });
}

/** A patcher may read the stored rows and nothing else, so they count as both read and written. */
function countStoredRows(source: CatalogSource, { read, written }: StepContext): CatalogSource {
  return { ...source, stored: written.watch(read.watch({ ...source, ...source.stored })) };
}

function warnOfKeysNotInSource(source: CatalogSource, context: StepContext): CatalogSource {
  if (!context.base) return source;
  // Whether an app's file can keep a variant depends on the platform, so its writer reports those.
  const isLost = ({ setAside, translations }: Message): boolean =>
    (setAside === 'not-in-source' || (setAside === 'variant' && context.isForTranslators)) &&
    translations.some(Boolean);
  return warnOfMatches(
    source,
    context,
    isLost,
    (count, example) =>
      `Treated as obsolete: ${countOf(count, 'key')} that the source does not have or offer for translation, such as ${example}.`,
  );
}

function warnOfLostPluralForms(source: CatalogSource, context: StepContext): CatalogSource {
  const { origin } = source;
  if (!context.base || !origin?.hidesForms || context.format === origin.writer) return source;
  return warnOfMatches(
    source,
    context,
    origin.hidesForms,
    (count, example) =>
      `Only the general form was kept of ${countOf(count, 'plural')} for which the source has one text, such as ${example}.`,
  );
}

async function fillFromFallbacks(source: CatalogSource, context: StepContext): Promise<CatalogSource> {
  const { catalog, fallbacks, spec, isForTranslators, warnLater } = context;
  if (fallbacks.length === 0) return source;
  if (!catalog.base && source.origin?.keyed)
    warnLater(() => 'It has no source to say which keys it lacks, so those were not filled in.');
  let example: string | null = null;
  warnLater(
    () =>
      example &&
      `Some plurals were filled in with a text for 1 that shows no number, such as ${example}. This language uses that form for other numbers too.`,
  );
  return fallBack(source, fallbacks, {
    useFuzzy: spec.useFuzzy,
    forTranslators: isForTranslators,
    startChecking: await checkFallbacks(source, context),
    onMisfit: (message) => {
      example ??= describeMessage(message);
    },
  });
}

async function convertPlaceholders(source: CatalogSource, context: StepContext): Promise<CatalogSource> {
  const { catalog, format, spec, own, isForTranslators } = context;
  const placeholders = spec.placeholders ?? own.conventions?.placeholders?.(catalog) ?? 'keep';
  const prepare = placeholders === 'native' && own.conventions?.forFormat?.(format, own.catalog).prepare;
  const prepared = prepare ? mapBatches(source, (batch) => batch.map(prepare)) : source;
  const converted = await convert(prepared, format, { ...spec, placeholders, showsSource: isForTranslators });
  context.warnLater(converted.warnings);
  return converted.source;
}

function showToTranslators(source: CatalogSource, context: StepContext): CatalogSource {
  const { catalog, base, fallbacks } = context;
  if (!context.isForTranslators || !(base || source.origin?.keyed || fallbacks.length > 0)) return source;
  // A template that is made from the source language has a language and a path of its own.
  const { language, sourcePath } = catalog;
  return forTranslators({ ...source, catalog: { ...source.catalog, language, sourcePath } }, context.format);
}

async function finishAsPlatformDoes(
  source: CatalogSource,
  { own, format, warnLater }: StepContext,
): Promise<CatalogSource> {
  const { finish, finishFile } = own.conventions?.forFormat?.(format, own.catalog) ?? {};
  const finished = finish ? mapBatches(source, (batch) => batch.map(finish)) : source;
  return finishFile?.(finished, (text) => warnLater(() => text)) ?? finished;
}
