import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BASELINE, type Cost, measure, medianCost } from './keyed.js';
import { CLI, judged, type Lab, show, showTable } from './lab.js';

const STAGES = ['First import', 'Again, unchanged', 'With every source changed'] as const;

function writeTree(root: string, files: number, edition: string): void {
  for (const [language, word] of Object.entries({ en: edition, de: 'Eintrag' })) {
    mkdirSync(join(root, 'locales', language), { recursive: true });
    for (let n = 0; n < files / 2; n++) {
      const texts = { open: `${word} ${n}`, close: `Close ${n}`, save: `Save ${n}` };
      writeFileSync(join(root, 'locales', language, `page${n}.json`), JSON.stringify(texts));
    }
  }
}

/** Gives the median cost of each stage. */
async function measureStages(
  lab: Lab,
  cli: string,
  name: string,
  files: number,
  count: number,
): Promise<Cost[]> {
  const costs: Cost[][] = STAGES.slice(0, count).map(() => []);
  for (let run = 0; run < lab.runs; run++) {
    for (const [stage, measured] of costs.entries()) {
      if (stage !== 1) writeTree(lab.path(name), files, stage === 0 ? 'Item' : 'Entry');
      measured.push(await measure(lab, cli, ['import', lab.path(name), '--project', `${name}-${run}`]));
      await lab.stack.caughtUp();
    }
  }
  return costs.map(medianCost);
}

/** Imports many three-key files in two languages, and a tenth as many, to show how the cost grows. */
export async function benchFiles(lab: Lab, files: number): Promise<void> {
  console.log(`\nImport of ${files.toLocaleString('en-US')} small files`);
  const tenth = await measureStages(lab, CLI, 'tenth', files / 10, STAGES.length);
  const all = await measureStages(lab, CLI, 'files', files, STAGES.length);
  const rows = all.map(({ seconds }, stage) => {
    const growth = seconds / (tenth[stage] as Cost).seconds;
    return [STAGES[stage] as string, `${seconds.toFixed(1)} s`, judged(growth.toFixed(1), growth <= 10)];
  });
  const exportOf = async (name: string): Promise<number> =>
    (
      await measure(lab, CLI, [
        'export',
        '--project',
        `${name}-0`,
        '--format',
        'original',
        '-o',
        lab.path('files.out'),
      ])
    ).seconds;
  const [some, every] = [await exportOf('tenth'), await exportOf('files')];
  rows.push([
    'Export as `original`',
    `${every.toFixed(1)} s`,
    judged((every / some).toFixed(1), every <= 10 * some),
  ]);
  showTable(['', `${files.toLocaleString('en-US')} files`, 'Against a tenth as many'], rows);

  // An earlier build marks nothing as outdated, so its last stage would be other work.
  const baseline = BASELINE ? await measureStages(lab, BASELINE, 'baseline', files, STAGES.length - 1) : [];
  for (const [stage, { seconds }] of baseline.entries())
    show(`Baseline: ${STAGES[stage]}`, `${seconds.toFixed(1)} s`);
}
