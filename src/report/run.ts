import { resolve } from 'node:path';
import { UsageError } from '../support/errors.js';
import { describeLines, escapeControls, parseBreakdown } from './output/cells.js';
import { renderCsv } from './output/csv.js';
import { PAGE_SIGNATURE, renderPage } from './output/page.js';
import { renderTable } from './output/table.js';
import { checkTarget, writeOutput } from './output/write.js';
import { parsePeriod } from './period.js';
import { readLogs } from './read.js';
import { buildReport, overallOf, renderJson } from './report.js';
import { SUMMARY_SIGNATURE, saveSummary } from './saved.js';
import { MAX_SLOWEST } from './summary.js';

export interface ReportOptions {
  since?: string;
  until?: string;
  project?: string[];
  format?: string[];
  by?: string;
  top: string;
  json?: boolean;
  csv?: boolean;
  html?: string;
  save?: string;
}

interface Progress {
  update(done: number, total: number, note: string): void;
  clear(): void;
}

function parseTop(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_SLOWEST) return Number(text);
  throw new UsageError(`--top takes a whole number from 0 to ${MAX_SLOWEST}, not ${JSON.stringify(text)}.`);
}

async function checkOutputs({ json, csv, html, save }: ReportOptions): Promise<void> {
  if ([json, csv, html === '-', save === '-'].filter(Boolean).length > 1) {
    throw new UsageError('Only one of --json, --csv, "--html -" and "--save -" can have standard output.');
  }
  if (html === '' || save === '') throw new UsageError("--html and --save take a file's name.");
  if (html && save && resolve(html) === resolve(save))
    throw new UsageError('--html and --save name the same file.');
  if (html) await checkTarget(html, '--html', PAGE_SIGNATURE);
  if (save) await checkTarget(save, '--save', SUMMARY_SIGNATURE);
}

export async function runReport(logs: string[], options: ReportOptions, progress: Progress): Promise<void> {
  const { json, csv, html, save } = options;
  const period = parsePeriod(options);
  const top = parseTop(options.top);
  const by = options.by === undefined ? undefined : parseBreakdown(options.by);
  await checkOutputs(options);
  if (logs.length === 0 && process.stdin.isTTY)
    throw new UsageError('Name the logs to read, or pipe one in.');

  const selection = { ...period, projects: options.project, formats: options.format };
  const summary = await readLogs(logs.length > 0 ? logs : ['-'], selection, (done, total, name) => {
    if (total > 0) progress.update(done, total, name);
  }).finally(() => progress.clear());
  const report = buildReport(summary, { ...period, top });

  if (save) await writeOutput(save, saveSummary(summary));
  if (html) await writeOutput(html, renderPage(report, overallOf(summary)));
  if (json) await writeOutput('-', renderJson(report));
  else if (csv) await writeOutput('-', renderCsv(report, by));
  else if (!html && !save) await writeOutput('-', renderTable(report, by));

  // The table and the JSON carry the line counts themselves.
  if (!json && (csv || html || save)) console.error(describeLines(report));
  for (const path of [save, html]) if (path && path !== '-') console.error(`Wrote ${path}`);
  for (const warning of report.warnings) console.error(`l10n-export: warning: ${escapeControls(warning)}`);
}
