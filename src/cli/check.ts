import { statSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { TreeReport } from '../client/check/check-tree.js';
import { asAnnotation, asLine } from '../client/check/output.js';
import { pathWithin, SETTINGS_FILE, settingsFor, withFlags } from '../client/repository/settings.js';
import { describeRemark } from '../import/summary.js';
import type { FileFinding } from '../messages/checks/file-findings.js';
import { isRuleName, RULE_NAMES, type RuleName } from '../messages/checks/rules.js';
import { groupBy } from '../support/collections.js';
import { UsageError } from '../support/errors.js';
import { joinRepeats } from '../support/repeats.js';
import { countOf } from '../support/units.js';
import { addFileChoices, type FileChoices } from './import-flags.js';

interface Flags extends FileChoices {
  project?: string;
  series?: string;
  off?: RuleName[];
  strict?: boolean;
  json?: boolean;
  github?: boolean;
}

const HELP = `
A PATH needs no server and no settings, and takes the choices in l10n-export.json if there is one.
--project needs REPLICA_DATABASE_URL, as "export" does, and ignores the flags that say how files
are found and read. Findings go to standard output, one a line.

docs/checks.md describes the rules.

Examples:
  l10n-export check
  l10n-export check app/src/main/res --strict --github
  l10n-export check --project app --json

Exit codes: 0 no errors; 1 errors or, with --strict, warnings; 2 wrong usage, or nothing to check.`;

function rules(text: string, earlier: RuleName[] = []): RuleName[] {
  const named = text.split(',').map((name) => name.trim().toLowerCase());
  if (named.every(isRuleName)) return [...earlier, ...named];
  throw new InvalidArgumentError(`The rules are ${RULE_NAMES.join(', ')}.`);
}

export function registerCheck(program: Command): void {
  const command = program
    .command('check')
    .description('find translations that would break the app, in files or in a project')
    .argument('[paths...]', 'files, folders or an archive (default: the repository, or this folder)')
    .option('--project <name>', 'check what this project has stored, in place of files')
    .option('--series <name>', 'with --project, the release line (default: main)')
    .option('--off <rules>', 'leave out these rules, with commas between them; repeatable', rules)
    .option('--strict', 'exit with 1 for warnings too')
    .option('--json', 'print a JSON array')
    .addOption(new Option('--github', 'print annotations for GitHub Actions').conflicts('json'));
  addFileChoices(command).addHelpText('after', HELP).action(run);
}

async function run(paths: string[], flags: Flags): Promise<void> {
  if (flags.project !== undefined && paths.length > 0)
    throw new UsageError('Give either paths or --project, not both.');
  if (flags.project === undefined && flags.series !== undefined)
    throw new UsageError('--series needs --project.');
  const { findings, notes, files } =
    flags.project === undefined ? await checkFiles(paths, flags) : await checkProject(flags.project, flags);

  if (flags.json) console.log(JSON.stringify(findings));
  else if (findings.length > 0) console.log(findings.map(flags.github ? asAnnotation : asLine).join('\n'));
  for (const note of joinRepeats(notes))
    console.error(describeRemark({ ...note, text: `note: ${note.text}` }));
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const warnings = findings.length - errors;
  console.error(
    `${countOf(errors, 'error')} and ${countOf(warnings, 'warning')} in ${countOf(files, 'file')}.`,
  );
  if (errors > 0 || (flags.strict && warnings > 0)) process.exitCode = 1;
}

async function checkFiles(given: readonly string[], { off, ...flags }: Flags): Promise<TreeReport> {
  const [{ checkPaths, joinReports }, { checkOptions }] = await Promise.all([
    import('../client/check/check-tree.js'),
    import('../import/options.js'),
  ]);
  const paths = given.length > 0 ? [...new Set(given)] : [(await settingsFor('.')).root ?? '.'];
  const targets = await Promise.all(paths.map(async (path) => ({ path, ...(await settingsFor(path)) })));
  const reports: TreeReport[] = [];
  for (const [root, group] of groupBy(targets, (target) => target.root)) {
    const options = withFlags(group[0]?.settings ?? {}, { ...flags, checksOff: off });
    checkOptions({ ...options, path: '.', project: 'check' });
    reports.push(
      await checkPaths(
        root,
        group.map(({ path }) => path),
        options,
      ),
    );
  }
  const all = joinReports(reports);
  // GitHub places an annotation by its path from the checkout's root.
  const here = (flags.github && process.env.GITHUB_WORKSPACE) || '.';
  const staysAbsolute = given.some((path) => isAbsolute(path));
  for (const each of [...all.findings, ...all.notes]) {
    each.path &&= pathWithin(here, each.path) ?? (staysAbsolute ? each.path : relative(here, each.path));
  }
  // A check that found nothing to read must not pass for a clean one. A commit hook may name any file, though.
  if (all.files === 0 && all.findings.length === 0 && !paths.every((path) => statSync(path).isFile())) {
    const near = all.notes[0] ? ` ${all.notes[0].path} was ${all.notes[0].text}.` : '';
    const advice = targets[0]?.root ? ` See "include" and "exclude" in ${SETTINGS_FILE}.` : '';
    throw new UsageError(`No catalog was found in ${paths.join(', ')}.${near}${advice}`);
  }
  return all;
}

async function checkProject(project: string, flags: Flags): Promise<TreeReport> {
  const [{ withReplica }, { checkStoredProject }, { checkExportLive }] = await Promise.all([
    import('./with-replica.js'),
    import('../requests/project-findings.js'),
    import('../sources/separate/live.js'),
  ]);
  const { settings } = await settingsFor('.');
  const own = settings.project === project ? settings : {};
  return withReplica('check', [project], async (reader) => {
    const selection = { projects: [project], series: flags.series ?? own.series };
    const { series } = await checkExportLive(reader, selection);
    const findings: FileFinding[] = [];
    const paths = new Set<string>();
    const wanted = { project, series, off: flags.off ?? own.checksOff, withLines: true };
    for await (const [{ sourcePath }, found] of checkStoredProject(reader, wanted)) {
      paths.add(sourcePath);
      for (const finding of found) findings.push(finding);
    }
    return { findings, notes: [], files: paths.size };
  });
}
