import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BASELINE, type Cost, measure, medianCost } from './keyed.js';
import { CLI, type Lab, show } from './lab.js';

const STAGES = ['first', 'unchanged', 'every source changed'] as const;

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
  // An earlier build marks nothing as outdated, so its last stage would be other work.
  const baseline = BASELINE ? await measureStages(lab, BASELINE, 'baseline', files, STAGES.length - 1) : [];
  for (const [stage, { seconds }] of all.entries()) {
    const growth = seconds / (tenth[stage] as Cost).seconds;
    show(STAGES[stage] as string, `${seconds.toFixed(1)} s, ${growth.toFixed(1)} x a tenth of the files`, [
      'at most 10',
      growth <= 10,
    ]);
    const before = baseline[stage]?.seconds;
    if (before)
      show('  baseline', `${before.toFixed(1)} s, ${(before / seconds).toFixed(1)} x as long`, [
        'at least 3',
        before >= 3 * seconds,
      ]);
  }
}
