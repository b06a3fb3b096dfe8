// Compares our export of a Weblate project with Weblate's own downloads, message by message, and times both.
// docs/platforms.md says how to run it.
import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Command } from 'commander';
import { collect } from '../src/cli/flags.js';
import { originOf } from '../src/formats/index.js';
import { packagePath } from '../src/support/package-root.js';
import { type Component, type Translation, WeblateApi } from './weblate-api.js';

const run = promisify(execFile);
const DIFFERENCES_SHOWN = 5;

/** For each of Weblate's formats that can be compared, the format that we write and the reader for both files. */
const FORMATS: Readonly<Record<string, [format: string, reader: string]>> = {
  po: ['po', 'po'],
  aresource: ['android', 'android'],
  i18nextv4: ['i18next', 'json'],
  json: ['json', 'json'],
  'json-nested': ['json', 'json'],
  properties: ['properties', 'properties'],
};

const flags = new Command('compare-weblate')
  .requiredOption('--url <url>', "Weblate's address; WEBLATE_TOKEN holds an administrator's API token")
  .requiredOption('--project <slug>', 'the project in Weblate')
  .option('--prefix <text>', 'the prefix that was given to "connect"', '')
  .option(
    '--load <slug,format,folder,mask[,base]>',
    'make the project, with this component; repeatable',
    collect,
  )
  .parse()
  .opts<{ url: string; project: string; prefix: string; load?: string[] }>();

const api = new WeblateApi(flags.url, process.env.WEBLATE_TOKEN ?? '', flags.project);
const dir = await mkdtemp(join(tmpdir(), 'compare-weblate-'));
try {
  if (flags.load) await api.createProject(flags.load);
  const components = (await api.components()).filter((each) => !each.is_glossary && !each.restricted);
  if (flags.load) for (const component of components) await api.changeSomeStrings(component);

  const theirSeconds = await secondsOf(() => api.downloadProject());
  let [ourSeconds, compared, differing] = [0, 0, 0];
  for (const component of components) {
    const [format, reader] = FORMATS[component.file_format] ?? [];
    if (!format || !reader || component.category) {
      console.log(
        `${component.slug}: not compared, for its format ${component.file_format} or its category.`,
      );
      continue;
    }
    const folder = await mkdtemp(join(dir, 'export-'));
    ourSeconds += await secondsOf(() => exportComponent(component, format, `${folder}.tar.gz`));
    await run('tar', ['-xzf', `${folder}.tar.gz`, '-C', folder]);
    for (const translation of await api.translations(component)) {
      if (!translation.filename) continue;
      const result = await compare(translation, reader, folder);
      compared += result.compared;
      differing += result.differences.length;
      for (const line of result.differences.slice(0, DIFFERENCES_SHOWN))
        console.log(`${translation.filename}: ${line}`);
    }
  }
  console.log(`${differing} of ${compared} messages differ.`);
  console.log(`Weblate's download of the project took ${theirSeconds.toFixed(2)} s.`);
  console.log(`Our exports took ${ourSeconds.toFixed(2)} s, as one command for each component.`);
  process.exitCode = differing > 0 || compared === 0 ? 1 : 0;
} finally {
  await rm(dir, { recursive: true, force: true });
}

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** Weblate writes a text that needs editing into every file, and only PO can mark it. */
function exportComponent({ slug }: Component, format: string, output: string): Promise<unknown> {
  const selection = ['--project', flags.prefix + flags.project, '--component', slug];
  const options = ['--format', format, '--layout', 'source', '--archive', 'tar.gz', '--use-fuzzy'];
  return run(process.execPath, [
    packagePath('dist/src/cli/main.js'),
    'export',
    '-o',
    output,
    ...selection,
    ...options,
  ]);
}

async function compare(
  translation: Translation,
  reader: string,
  folder: string,
): Promise<{ compared: number; differences: string[] }> {
  const theirs = await textsOf(await api.downloadFile(translation), reader, translation);
  const file = await readFile(join(folder, translation.filename)).catch(() => null);
  const ours = file ? await textsOf(file, reader, translation) : new Map<string, string>();
  const names = [...new Set([...theirs.keys(), ...ours.keys()])];
  const differences = names
    .filter((name) => theirs.get(name) !== ours.get(name))
    .map(
      (name) =>
        `${name}: Weblate has ${theirs.get(name) ?? 'nothing'}, and we have ${ours.get(name) ?? 'nothing'}`,
    );
  return { compared: names.length, differences };
}

/** Each translated message's forms, and whether it is fuzzy. */
async function textsOf(
  bytes: Uint8Array,
  reader: string,
  { language_code }: Translation,
): Promise<Map<string, string>> {
  const parsed = await (await originOf(reader)?.load())?.read(bytes, { language: language_code });
  const translated = (parsed?.messages ?? []).filter(
    ({ obsolete, translations }) => !obsolete && translations.some(Boolean),
  );
  return new Map(
    translated.map(({ key, context, id, translations, flags }) => [
      JSON.stringify(key ?? [context, id]),
      JSON.stringify(translations) + (flags.includes('fuzzy') ? ' (fuzzy)' : ''),
    ]),
  );
}
