// How the time and the memory of an export grow with one key-based catalog that is read beside others.
import { mkdir, writeFile } from 'node:fs/promises';
import { settle } from './data.js';
import { type Cost, measure, medianCost } from './keyed.js';
import { CLI, judged, type Lab, MOST_MB, show, showTable } from './lab.js';

const MOST_GROWTH = 12;

const EXPORTS: Record<string, readonly string[]> = {
  PO: ['--format', 'po'],
  'JSON with a fallback': ['--format', 'json', '--fallback', 'fr'],
  'Android with `native`': ['--format', 'android', '--placeholders', 'native'],
};

/** German lacks every tenth key. French has every fifth, in the opposite order. */
async function importProject(lab: Lab, keys: number): Promise<string> {
  const project = `growth-${keys}`;
  const all = Array.from({ length: keys }, (_, n) => n);
  const languages: [string, number[], string][] = [
    ['en', all, 'Could not open {{name}} in list'],
    ['de', all.filter((n) => n % 10 !== 0), '{{name}} ließ sich nicht öffnen in Liste'],
    ['fr', all.filter((n) => n % 5 === 0).reverse(), 'Impossible d’ouvrir {{name}} dans la liste'],
  ];
  for (const [language, numbers, text] of languages) {
    const folder = lab.path(`${project}/locales/${language}`);
    await mkdir(folder, { recursive: true });
    await writeFile(
      `${folder}/app.json`,
      `{${numbers.map((n) => `"item${n}": "${text} ${n}"`).join(',\n')}}`,
    );
  }
  await lab.run(process.execPath, [CLI, 'import', lab.path(project), '--project', project]);
  return project;
}

export async function benchGrowth(lab: Lab, keys: number): Promise<void> {
  const sizes = [keys / 10, keys];
  const projects: string[] = [];
  for (const size of sizes) projects.push(await importProject(lab, size));
  await settle(lab);

  const describe = ({ seconds, peakMb }: Cost): string =>
    `${seconds.toFixed(1)} s, ${judged(`${peakMb.toFixed(0)} MB`, peakMb <= MOST_MB)}`;
  const rows: string[][] = [];
  for (const [name, options] of Object.entries(EXPORTS)) {
    const costs: Cost[] = [];
    for (const project of projects) {
      const args = ['export', '--project', project, '--language', 'de', '-o', lab.path('growth.out')];
      const runs: Cost[] = [];
      for (let run = 0; run < lab.runs; run++) runs.push(await measure(lab, CLI, [...args, ...options]));
      const cost = medianCost(runs);
      show(`${project}: ${name}`, `${describe(cost)}, ${cost.cpuSeconds.toFixed(1)} s CPU`);
      costs.push(cost);
    }
    const [tenth, all] = costs as [Cost, Cost];
    const growth = all.seconds / tenth.seconds;
    rows.push([name, ...costs.map(describe), judged(growth.toFixed(1), growth <= MOST_GROWTH)]);
  }
  showTable(
    ['Export', ...sizes.map((size) => `${size.toLocaleString('en-US')} keys`), 'Times as long'],
    rows,
  );
}
