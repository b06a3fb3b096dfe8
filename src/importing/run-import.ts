import { randomUUID } from 'node:crypto';
import { readSite } from '../db/site.js';
import type { Storage } from '../delivery/storage.js';
import { Interruption, type RetryRules } from '../exporting/verdict.js';
import type { SourceFile, SourceTree } from '../import/find/files.js';
import type { ImportResult } from '../import/result.js';
import { type Database, withRetries } from '../import/store/database.js';
import type { EventName } from '../log/events.js';
import type { Log } from '../log/log.js';
import type { Outages } from '../log/outages.js';
import { redact } from '../log/redact.js';
import { errorMessage, UnavailableError, UserError } from '../support/errors.js';
import { SpoolFile } from '../support/spool.js';
import { storableLine } from '../support/text.js';
import { backoff, pause } from '../support/time.js';
import { countOf, formatDuration } from '../support/units.js';
import {
  claimImport,
  finishImport,
  type ImportClaim,
  type ImportEnding,
  type ImportRelease,
  releaseImport,
} from './claim.js';
import { fetchFiles } from './fetch-files.js';

export interface ImportServices {
  primary: Database;
  storage: Storage;
  log: Log;
  outages: Outages;
  rules: RetryRules;
  spoolDir: string;
}

/** One attempt at a pushed import, from its claim to its summary. Until its last statement the project is as it was. */
export async function runImport(id: string, services: ImportServices, signal: AbortSignal): Promise<void> {
  const token = randomUUID();
  const claim = await onPrimary(services, signal, () => claimImport(services.primary, id, token));
  if (claim) await new ImportAttempt(claim, services, signal).run();
}

/** Waits out an outage of the primary. A worker that is told to stop leaves the import to whoever gets its job next. */
async function onPrimary<T>(
  { outages, rules }: ImportServices,
  signal: AbortSignal,
  statement: () => Promise<T>,
): Promise<T | undefined> {
  for (let failures = 1; ; failures++) {
    try {
      return await outages.watch('primary', statement);
    } catch (error) {
      if (!(error instanceof UnavailableError)) throw error;
      await pause(backoff(failures, rules.retryMs, 8), signal);
      if (signal.aborted) return undefined;
    }
  }
}

class ImportAttempt {
  private readonly started = performance.now();

  constructor(
    private readonly claim: ImportClaim,
    private readonly services: ImportServices,
    private readonly signal: AbortSignal,
  ) {}

  async run(): Promise<void> {
    const { claim, services, signal } = this;
    const { id, project, attempt, ageMs } = claim;
    this.log('import.claimed', `${project}, attempt ${attempt}.`, { attempt, queueMs: ageMs });
    const spool = new SpoolFile(services.spoolDir, 0);
    try {
      if (attempt > services.rules.maxAttempts)
        throw new UserError(`The worker stopped ${countOf(attempt - 1, 'time')} while it read these files.`);
      const stores = { primary: withRetries(services.primary), storage: services.storage, signal };
      const { files, lost } = await fetchFiles(stores, id, spool);
      services.outages.worked('storage');
      if (lost.length > 0) return await this.askAgain(lost);
      await this.importFiles(files);
    } catch (error) {
      await this.settleError(signal.aborted ? signal.reason : error);
    } finally {
      await spool.close();
    }
  }

  private async importFiles(files: SourceFile[]): Promise<void> {
    const { importTree } = await import('../import/import-catalogs.js');
    const { single, above, ...choices } = this.claim.choices;
    const { primary } = this.services;
    const { sourceSchema } = await readSite(primary);
    const withNotes = (result: ImportResult): ImportResult => {
      if (sourceSchema === 'l10n_export') return result;
      const text = "exports read the site's own views, and see these files only if those views include them";
      return { ...result, notes: [...result.notes, { path: '', text }] };
    };
    let isCommitted = false;
    const tree: SourceTree = {
      kind: single ? 'file' : 'folder',
      above: above ?? [],
      files,
      close: async () => {},
    };
    const result = await importTree(primary, tree, {
      exactPaths: !single && !above,
      ...choices,
      project: this.claim.project,
      path: (single && files[0]?.path) || 'the pushed files',
      signal: this.signal,
      commit: async (changes, result) => {
        await this.finish({ changes, result: withNotes(result) });
        isCommitted = true;
      },
    });
    if (isCommitted) return;
    // A dry run has nothing to commit, and a push with an unreadable file is refused whole.
    const failed = result.failures.length;
    const error =
      failed > 0 ? `${countOf(failed, 'file')} could not be read. Nothing was changed.` : undefined;
    await this.finish({ result: withNotes(result), error });
  }

  private async finish(ending: ImportEnding, cause: string | undefined = ending.error): Promise<void> {
    const { claim, services } = this;
    if (!(await onPrimary(services, this.signal, () => finishImport(services.primary, claim, ending))))
      throw new Interruption('gone');
    const importMs = performance.now() - this.started;
    const times = { attempt: claim.attempt, importMs, totalMs: claim.ageMs + importMs };
    if (cause !== undefined) return this.log('import.failed', cause, { ...times, error: cause });
    const { added = 0, updated = 0, unchanged = 0, removed = 0, dryRun } = ending.result ?? {};
    const text = `${claim.project}: ${countOf(added + updated + removed, 'catalog')} ${dryRun ? 'would change' : 'changed'}, in ${formatDuration(importMs)}.`;
    this.log('import.finished', text, { ...times, added, updated, unchanged, removed, dryRun });
  }

  private async askAgain(lost: string[]): Promise<void> {
    await this.release({ lost });
    const text = `The server no longer has ${countOf(lost.length, 'file')}, which the sender is asked for.`;
    this.log('import.incomplete', text, { files: lost.length });
  }

  /** The sender is told the cause only if the files are at fault, since any other may name hosts. */
  private async settleError(error: unknown): Promise<void> {
    const { rules, outages } = this.services;
    const { attempt } = this.claim;
    const cause = storableLine(redact(errorMessage(error)));
    if (error instanceof Interruption) {
      await this.release({});
      return this.log('import.interrupted', cause, { reason: error.reason });
    }
    const isOutage = error instanceof UnavailableError;
    if (isOutage) outages.failed(error);
    const told = isOutage
      ? `The ${error.service} is not available.`
      : error instanceof UserError
        ? cause
        : "Something went wrong on our side. The operator's log has the details.";
    if (error instanceof UserError || (!isOutage && attempt >= rules.maxAttempts))
      return this.finish({ error: told }, cause).catch((thrown: unknown) => {
        if (!(thrown instanceof Interruption)) throw thrown;
      });
    const delayMs = backoff(attempt, rules.retryMs, 8);
    await this.release({ counted: !isOutage, delayMs, error: told });
    const text = `${cause} Next attempt in ${formatDuration(delayMs)}.`;
    this.log('import.retrying', text, { error: cause, attempt, counted: !isOutage, delayMs });
  }

  private release(how: ImportRelease): Promise<void> {
    return onPrimary(this.services, this.signal, () => releaseImport(this.services.primary, this.claim, how));
  }

  private log(event: EventName, text: string, fields: object): void {
    const { id, project } = this.claim;
    this.services.log.event(event, text, { importId: id, project, ...fields });
  }
}
