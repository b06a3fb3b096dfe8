// What an export says beside its files: warnings, findings and counts, first for each path and then added up.
import type { Format } from '../messages/format.js';
import { quote } from '../messages/keys.js';
import { isAllDone, type Work, type Workload } from '../messages/words.js';
import type { ExportSpec } from '../options/export-options.js';
import { asksForOpenWork } from '../options/spec.js';
import type { LinkedCatalog } from '../sources/list-catalogs.js';
import { UserError } from '../support/errors.js';
import { BrokenCatalogError } from './broken-catalog.js';
import { type FindingGroup, Findings } from './findings.js';
import { mayDropFiles } from './plan.js';
import type { WrittenCatalog } from './staged-file.js';
import { Warnings } from './warnings.js';
import { Workloads } from './workloads.js';

export type Outcome = WrittenCatalog | BrokenCatalogError;

/** What came of the catalogs of one path. It is plain data, so a later run that keeps the files can say it again. */
export interface Report {
  skipped: string[];
  warnings: string[];
  findings: FindingGroup[];
  work: (Pick<LinkedCatalog, 'language' | 'languageTag'> & Work)[];
  languages: string[];
  messages: number;
  metUnwantedTag: boolean;
}

export function emptyReport(): Report {
  return {
    skipped: [],
    warnings: [],
    findings: [],
    work: [],
    languages: [],
    messages: 0,
    metUnwantedTag: false,
  };
}

/** `name` is what the warnings call the file, or the catalog's part of it. */
export function addOutcome(report: Report, catalog: LinkedCatalog, name: string, outcome: Outcome): void {
  if (outcome instanceof BrokenCatalogError) {
    report.skipped.push(`${name} is missing. ${outcome.message}`);
    return;
  }
  const { language, languageTag } = catalog;
  report.warnings.push(...outcome.warnings.map((warning) => `${name}: ${warning}`));
  if (outcome.findings) report.findings.push(...outcome.findings.list());
  if (outcome.work) report.work.push({ language, languageTag, ...outcome.work });
  report.messages += outcome.messages;
  report.metUnwantedTag ||= outcome.metUnwantedTag ?? false;
}

export interface Summary {
  messages: number;
  languages: string[];
  warnings: string[];
  workload: Workload[] | null;
}

/** Adds up the reports of an export. */
export class Totals {
  private readonly skipped = new Warnings();
  private readonly warnings = new Warnings();
  private readonly findings = new Findings();
  private readonly workloads = new Workloads();
  private readonly languages = new Set<string>();
  private messages = 0;
  private metUnwantedTag = false;

  add(report: Report): void {
    for (const text of report.skipped) this.skipped.add(text);
    for (const text of report.warnings) this.warnings.add(text);
    this.findings.addAll(report.findings);
    for (const work of report.work) this.workloads.add(work);
    for (const language of report.languages) this.languages.add(language);
    this.messages += report.messages;
    this.metUnwantedTag ||= report.metUnwantedTag;
  }

  /** Throws if the checks refuse the export, or if it has no files and should have. */
  summary(files: number, format: Format, spec: ExportSpec): Summary {
    const { skipped, findings, messages } = this;
    if (spec.checks === 'fail') findings.assertNoErrors();
    const warnings = [...skipped.list(), ...findings.warnings(), ...this.warnings.list()];
    const workload = this.workloads.list();
    const foundNoWork = mayDropFiles(spec) && isAllDone(workload) && skipped.list().length === 0;
    // Finding no work is an answer, and no failure. The archive is then empty.
    if (files === 0 && asksForOpenWork(spec) && foundNoWork)
      return { messages, languages: workload.map(({ language }) => language), warnings, workload };
    if (files === 0) {
      const why = warnings[0] ?? `None of the selected catalogs has anything for the format ${format.name}.`;
      throw new UserError(`There is nothing to export. ${why}`);
    }
    if (spec.withoutTags.length > 0 && !this.metUnwantedTag)
      warnings.unshift(
        `No message was left out for the tag ${spec.withoutTags.map(quote).join(' or ')}. Check its spelling.`,
      );
    return {
      messages,
      languages: [...this.languages].sort(),
      warnings,
      workload: isAllDone(workload) ? null : workload,
    };
  }
}
