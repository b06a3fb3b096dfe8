// Takes the files of an import in order, and keeps one file's fault from stopping the others.
import { setImmediate } from 'node:timers/promises';
import { FormatError } from '../messages/format.js';
import { errorMessage } from '../support/errors.js';
import { sourceRank } from './find/paths.js';
import { type FoundFile, isTemplatePath } from './find/recognise.js';
import { importFile } from './import-file.js';
import { pathLanguage, UNDETERMINED } from './read.js';
import type { ImportRun } from './run.js';
import { isRefusedData } from './store/database.js';

const FILES_BETWEEN_PAUSES = 50;

export async function importFiles(run: ImportRun, found: readonly FoundFile[]): Promise<void> {
  const { options, result } = run;
  const total = found.reduce((sum, { file }) => sum + file.size, 0);
  const failed: { each: FoundFile; line: number | null; text: string }[] = [];
  // A family's balance is the number of its files that could be read, less those that could not.
  const balance = new Map(
    [...run.matcher.storedFamilies()].map((family) => [family, Number.POSITIVE_INFINITY]),
  );
  const addToBalance = ({ family }: FoundFile, weight: number): void =>
    void balance.set(family, (balance.get(family) ?? 0) + weight);
  const returned = options.edits ? new (await import('./edits/returned-files.js')).ReturnedFiles(run) : null;
  let done = 0;
  for (const [index, each] of inImportOrder(run, found).entries()) {
    // Small files that have not changed wait for nothing, and would keep signals and timers from running.
    if (index % FILES_BETWEEN_PAUSES === 0) await setImmediate();
    options.onProgress?.(done, total, each.file.path);
    options.signal?.throwIfAborted();
    try {
      await importFile(run, each, returned);
      addToBalance(each, 1);
    } catch (error) {
      if (!(error instanceof FormatError) && !(run.oneByOne && isRefusedData(error))) throw error;
      addToBalance(each, -1);
      failed.push({
        each,
        line: error instanceof FormatError ? error.line : null,
        text: errorMessage(error),
      });
    }
    done += each.file.size;
  }
  await returned?.apply();
  options.onProgress?.(total, total, '');

  // Beside a master format's catalogs, JSON and the like were only guessed to be catalogs, unless their siblings are.
  const hasMaster = found.some(({ origin }) => origin.master);
  for (const { each, line, text } of failed) {
    const { path } = each.file;
    if (hasMaster && !each.origin.master && (balance.get(each.family) ?? 0) < 0) {
      result.skipped.push({ path, text: 'the content is not a catalog' });
      result.notes.push({ path, line, text: `skipped, as it does not seem to be a catalog: ${text}` });
    } else result.failures.push({ path, line, text });
  }
}

/** Files that give source text come first. Shallow folders come before deep ones, and so get the plain names. */
function inImportOrder(
  { options, remembered, stored, sources }: ImportRun,
  found: readonly FoundFile[],
): FoundFile[] {
  const sourcePaths = new Set(
    stored.filter((each) => sources.isSource(each)).map(({ sourcePath }) => sourcePath),
  );
  const chosen =
    options.sourceLanguage ??
    remembered.sourceLanguage ??
    stored.find((each) => each.sourceLanguage)?.sourceLanguage;
  const order = (each: FoundFile): number => {
    const { templateLanguage } = each.origin;
    const guess = templateLanguage && each.path.includes(templateLanguage) ? templateLanguage : UNDETERMINED;
    const language = isTemplatePath(each) ? null : (pathLanguage(each, options) ?? guess);
    const rank = each.origin.keyed ? Math.min(sourceRank(language, chosen ?? null), 9) : 9;
    return (
      (sourcePaths.has(each.path) ? -1 : rank) * 10_000 +
      each.readings[0].home.split('/').filter(Boolean).length
    );
  };
  return found
    .map((each) => ({ each, order: order(each) }))
    .sort((a, b) => a.order - b.order)
    .map(({ each }) => each);
}
