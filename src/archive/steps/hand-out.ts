// The steps that make a catalog ready for translators: every plural form, a record and a word count.
import { stateReader } from '../../messages/completion.js';
import { recordWriter, withRecordComments } from '../../messages/exchange/record.js';
import type { CatalogSource } from '../../messages/format.js';
import { mapBatches } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { cldrRule } from '../../messages/plurals/cldr.js';
import { sourceWords } from '../../messages/words.js';
import { withZeroForms } from '../../messages/zero-forms.js';
import { asksFor, asksForOpenWork } from '../../options/spec.js';
import type { StepContext } from './step.js';

/** A plain PO export is no work for translators, and its rows must stay bytes to be fast. */
function isHandOut({ format, spec, isForTranslators }: StepContext): boolean {
  if (format.bundling || asksFor('unfinished', spec)) return true;
  return isForTranslators && (asksForOpenWork(spec) || spec.complete);
}

/** A mistyped code would otherwise pass for a new language. */
export function warnOfUnknownLanguage(
  source: CatalogSource,
  { catalog, spec, warnLater }: StepContext,
): CatalogSource {
  const { language, modelPath } = catalog;
  if (modelPath !== undefined && spec.languages.length > 0 && !cldrRule(language).known)
    warnLater(
      () => `CLDR does not know the language ${language}, so this new file has the plural forms of English.`,
    );
  return source;
}

export function offerZeroForms(source: CatalogSource, { format }: StepContext): CatalogSource {
  return format.bundling ? withZeroForms(source) : source;
}

/** Only a PO file of unfinished work gets records, since any other may go straight into a repository. */
export function addRecordComments(source: CatalogSource, { spec, catalog }: StepContext): CatalogSource {
  if (spec.format !== 'po' || catalog.language === null || !asksFor('unfinished', spec)) return source;
  const write = recordWriter(source.catalog);
  return mapBatches(source, (batch) =>
    batch.map((each) => (each.obsolete ? each : withRecordComments(each, write))),
  );
}

export function countWork(source: CatalogSource, context: StepContext): CatalogSource {
  if (!isHandOut(context) || context.catalog.language === null || source.isSource) return source;
  const stateOf = stateReader(source);
  const work = { messages: 0, words: 0 };
  context.outcome.work = work;
  async function* messages(): AsyncGenerator<readonly Message[]> {
    const pass = { messages: 0, words: 0 };
    for await (const batch of source.messages()) {
      for (const message of batch) {
        if (message.obsolete || stateOf(message) === null) continue;
        pass.messages++;
        pass.words += sourceWords(message);
      }
      // A format may take several passes, and the longest one counts.
      if (pass.messages > work.messages) Object.assign(work, pass);
      yield batch;
    }
  }
  return { ...source, messages };
}
