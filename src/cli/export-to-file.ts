import { shareDone } from '../archive/build-export.js';
import { buildFresh } from '../exporting/fresh-build.js';
import { isAllDone, workloadLines } from '../messages/words.js';
import type { ExportOptions } from '../options/export-options.js';
import { loadSettings } from '../settings/load.js';
import { checkExportLive } from '../sources/separate/live.js';
import { saveFile } from '../support/save-file.js';
import { countOf, formatBytes } from '../support/units.js';
import { printWarnings, progressBar, refuseArchiveOnTerminal } from './terminal.js';
import { withReplica } from './with-replica.js';

export function exportToFile(options: ExportOptions, output: string, allWarnings = false): Promise<void> {
  const { SPOOL_DIR } = loadSettings(['SPOOL_DIR']);
  const bar = progressBar('Building');
  return withReplica('export', options.projects ?? [], async (reader, freshness) => {
    const spec = await checkExportLive(reader, options);
    const built = await buildFresh(reader, freshness, {
      spec,
      spoolDir: SPOOL_DIR,
      date: new Date(),
      onProgress: (progress) =>
        bar.update(shareDone(progress), 1, `${progress.files}/${progress.totalFiles} files`),
    });
    bar.clear();
    for (const line of workloadLines(built.workload)) console.error(line);
    if (isAllDone(built.workload)) return await built.spool.close();
    const save = async (): Promise<string> => {
      refuseArchiveOnTerminal(output, built.fileName, spec.archive);
      return saveFile(built.spool.read(), output, built);
    };
    const saved = await save().finally(() => built.spool.close());
    printWarnings(built.warnings, { all: allWarnings });
    const contents = `${countOf(built.files, 'file')}, ${countOf(built.messages, 'message')}`;
    console.error(`Saved ${saved}: ${contents}, ${formatBytes(built.spool.size)} of ${built.contentType}.`);
  }).finally(() => bar.clear());
}
