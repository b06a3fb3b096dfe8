// Collects what translators' files do to each catalog. One file may be for many catalogs, and several files for one.
import { hasNewText } from '../../messages/exchange/apply.js';
import type { Exchange } from '../../messages/exchange/model.js';
import { sameLanguage } from '../../messages/language.js';
import type { Searchable } from '../../messages/lookup.js';
import type { CatalogName } from '../../messages/model.js';
import { findDifferences } from '../changes/differences.js';
import { applyPartial } from '../changes/merge.js';
import type { Content } from '../changes/plan.js';
import { renumbered } from '../changes/plural-forms.js';
import { searchable } from '../changes/source-catalogs.js';
import { canBeSource } from '../find/paths.js';
import { type IncomingCatalog, UNDETERMINED } from '../read.js';
import type { ListedMessage } from '../result.js';
import { applyChange, countMessages, editableCatalogs, type ImportRun } from '../run.js';
import { readOriginal } from '../store/revisions.js';
import { keyOf } from '../tally.js';
import { type Destination, splitByCatalog } from './destinations.js';
import { emptyContent, firstFile } from './new-catalog.js';
import { editByRows, listRow, type RowOutcome } from './row-edits.js';

interface Pending {
  destination: Destination;
  /** The last file that had rows for it. */
  path: string;
  /** Only the messages that change. */
  content: Content | null;
  messages: number;
  listed: ListedMessage[];
  hasRecords: boolean;
}

export class ReturnedFiles {
  private readonly pending = new Map<string, Pending>();

  constructor(private readonly run: ImportRun) {}

  /** If this throws a `FormatError`, none of the file's rows is taken. */
  async add(
    { found, language: named, sharesFile }: IncomingCatalog,
    given: Exchange,
    note: (text: string) => void,
  ): Promise<void> {
    const { run } = this;
    const { path } = found.file;
    // In a table of several languages, the source's column is there for translators to read, and may well be old.
    if (
      sharesFile &&
      canBeSource(named, run.stored.find((each) => each.sourceLanguage)?.sourceLanguage ?? null)
    )
      return;
    const exchange = forLanguage(given, run.options.language);
    const record = exchange.rows.find((row) => row.record)?.record;
    const isBlank = !(record?.language ?? named) && !exchange.rows.some(({ target }) => target !== '');
    if (isBlank || exchange.rows.length === 0 || (named === null && !record)) {
      if (sharesFile) return;
      note('it has no translations to apply');
      run.result.unchanged++;
      return;
    }
    if (record && (record.project !== run.options.project || record.series !== run.options.series))
      note(`it was handed out from ${record.project}, series ${record.series}`);
    const file = { path, exchange, language: named ?? UNDETERMINED };
    const parts = await splitByCatalog(run, editableCatalogs(run), file);
    const hasRecords = record !== undefined;
    const outcomes: (RowOutcome | undefined)[] = [];
    for (const { rows, destination } of parts) {
      const own = destination && (await this.current(destination));
      outcomes.push(own && (await editByRows(run, own, { ...exchange, rows, path, hasRecords })));
    }
    // A catalog that another file replaces whole cannot be edited by rows as well.
    for (const { destination } of parts)
      if (destination?.stored && !this.pending.has(keyOf(destination.name)))
        run.matcher.claim(destination.stored, found);

    for (const [index, { rows, destination }] of parts.entries()) {
      const outcome = outcomes[index];
      if (!destination || !outcome) {
        for (const row of rows.filter(hasNewText)) {
          const name = {
            language: row.record?.language ?? record?.language ?? named,
            sourcePath: row.record?.file ?? row.file ?? '',
          };
          const reason = name.sourcePath
            ? `${name.sourcePath} is not among the catalogs to edit`
            : 'its row names no file';
          run.result.listed.push({ ...listRow(path, name, row), kind: 'unmatched', reason });
        }
        continue;
      }
      const { name } = destination;
      const earlier = this.pending.get(keyOf(name));
      const isChanged = outcome.content.messages.length > 0;
      this.pending.set(keyOf(name), {
        destination,
        path,
        content: isChanged
          ? withEdits(name, earlier?.content ?? null, outcome.content)
          : (earlier?.content ?? null),
        messages: (earlier?.messages ?? 0) + rows.filter(({ form }) => !form).length,
        listed: (earlier?.listed ?? []).concat(outcome.listed),
        hasRecords: hasRecords && (earlier?.hasRecords ?? true),
      });
      if (destination.stored && (isChanged || parts.length === 1))
        note(`its translations are applied to ${name.sourcePath}`);
      if (destination.model && isChanged) note(`its translations start the new file ${name.sourcePath}`);
      for (const text of outcome.notes) note(text);
    }
  }

  /** Stages the edits of every catalog, those of sources first. */
  async apply(): Promise<void> {
    const { run } = this;
    const isSource = ({ destination }: Pending): number => Number(run.sources.isSource(destination.stored));
    for (const { destination, content, ...rest } of [...this.pending.values()].sort(
      (a, b) => isSource(b) - isSource(a),
    )) {
      const { name, stored, model } = destination;
      const like = stored ?? model;
      const common = {
        ...rest,
        name,
        stored,
        sourceLanguage: run.sources.sourceLanguageFor(like, like) ?? like.sourceLanguage,
      };
      if (stored) {
        const partial = content ?? { header: null, headerPosition: 0, messages: [] };
        await applyChange(run, { ...common, action: { kind: 'edits', content: partial, partial: true } });
      } else if (content) {
        const whole = await this.contentOf(destination);
        const [source, bytes] = [
          await run.sources.load(model),
          await readOriginal(run.primary, model.revisionId),
        ];
        const original = await firstFile(searchable(name, whole), source, bytes);
        const action = { kind: 'edits', content: { ...whole, original } } as const;
        await applyChange(run, { ...common, action, syntax: model.syntax ?? undefined });
      } else {
        const counts = countMessages(rest.messages, findDifferences([], []), rest.listed);
        run.tally.notePlanned({ ...rest, name, outcome: 'unchanged', edits: {}, counts });
      }
    }
  }

  private async current(destination: Destination): Promise<Searchable> {
    return searchable(destination.name, await this.contentOf(destination));
  }

  /** Gives the whole catalog, with the edits of the files so far. */
  private async contentOf({ name, stored, model }: Destination): Promise<Content> {
    const loaded = await this.run.sources.load(stored ?? model);
    const messages = [];
    for await (const batch of loaded.messages()) messages.push(...batch);
    const start = stored ? { ...loaded.catalog, messages } : await emptyContent(name, loaded);
    const edits = this.pending.get(keyOf(name))?.content;
    return edits ? withEdits(name, start, edits) : start;
  }
}

function withEdits({ language }: CatalogName, start: Content | null, edits: Content): Content {
  if (!start) return edits;
  const messages = renumbered(start.messages, { language, header: start.header }, edits.header);
  return {
    header: edits.header,
    headerPosition: start.headerPosition,
    messages: applyPartial(edits.messages, messages),
  };
}

/** A copy of one language's file may have served for another. Its records then say nothing about the catalog to edit. */
function forLanguage(exchange: Exchange, language: string | undefined): Exchange {
  const isCopy = exchange.rows.some(
    ({ record }) => language && record?.language && !sameLanguage(record.language, language),
  );
  if (!isCopy) return exchange;
  return { ...exchange, rows: exchange.rows.map((row) => ({ ...row, record: undefined, file: undefined })) };
}
