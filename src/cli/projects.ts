import type { Command } from 'commander';
import type { Projects } from '../client/projects.js';
import { required, SETTINGS_FILE, settingsFor } from '../client/repository/settings.js';
import type { ProjectContents } from '../requests/project-changes.js';
import { UserError } from '../support/errors.js';
import { escapeControls } from '../support/text.js';
import { countOf } from '../support/units.js';
import { apiOptions } from './server-command.js';
import { ask, columns, progressBar, shortTime } from './terminal.js';
import { withPrimary } from './with-primary.js';

interface ReadFlags {
  url?: string;
  json?: boolean;
}

const TIMEOUT_SECONDS = 120;
const LANGUAGES_SHOWN = 12;

const HELP = `
"list" and "show" ask the server, with the token in L10N_EXPORT_TOKEN, if --url is given, or if
${SETTINGS_FILE} has one and DATABASE_URL is not set. Otherwise they need DATABASE_URL and
REPLICA_DATABASE_URL. "rename" and "delete" need DATABASE_URL, as the schema's owner.

Examples:
  l10n-export projects list
  l10n-export projects show app --url https://l10n.example.org --json
  l10n-export projects rename app shop`;

export function registerProjects(program: Command): void {
  const projects = program
    .command('projects')
    .description('list, show, rename and delete projects')
    .addHelpText('afterAll', HELP);
  const reading = (name: string): Command =>
    projects
      .command(name)
      .option('--url <url>', 'the address of "l10n-export serve"')
      .option('--json', 'print JSON');
  reading('list').description("list each project's source, languages and last import").action(list);
  reading('show')
    .description("show each language's completion, outdated translations and errors")
    .argument('[name]', `the project (default: "project" in ${SETTINGS_FILE})`)
    .action(show);
  projects
    .command('rename')
    .description('rename an imported project, also in its saved exports, tokens and subscriptions')
    .argument('<name>')
    .argument('<new-name>')
    .action(rename);
  projects
    .command('delete')
    .description('delete an imported project; says what goes with it, and asks first')
    .argument('<name>')
    .option('-y, --yes', 'do not ask')
    .action(remove);
}

async function withProjects<T>(
  given: string | undefined,
  names: readonly string[],
  read: (projects: Projects) => Promise<T>,
): Promise<T> {
  const url = given ?? (process.env.DATABASE_URL ? undefined : (await settingsFor('.')).settings.url);
  if (url !== undefined) {
    const [{ Api }, { projectCalls }] = await Promise.all([
      import('../client/api.js'),
      import('../client/projects.js'),
    ]);
    const bar = progressBar('Asking');
    const api = new Api(await apiOptions(url, TIMEOUT_SECONDS, bar, 'Stopped.'), 'answer');
    return read(projectCalls(api)).finally(() => bar.clear());
  }
  const [{ withReplica }, { listProjectReports, showProject }, { noSuchProject }] = await Promise.all([
    import('./with-replica.js'),
    import('../requests/project-report.js'),
    import('../operations/as-token.js'),
  ]);
  return withPrimary('projects', (primary) =>
    withReplica('projects', names, (replica) =>
      read({
        list: () => listProjectReports(replica, primary, null),
        async show(name): ReturnType<Projects['show']> {
          const project = await showProject(replica, primary, name);
          if (!project) throw new UserError(noSuchProject(name));
          return project;
        },
      }),
    ),
  );
}

async function list({ url, json }: ReadFlags): Promise<void> {
  const projects = await withProjects(url, [], (each) => each.list());
  if (json) return console.log(JSON.stringify(projects));
  if (projects.length === 0) return console.error('No projects.');
  const rows = projects.map(({ name, source, series, lastImport, languages }) => [
    name,
    source,
    series.join(', '),
    shortTime(lastImport),
    languages === null ? '-' : listLanguages(languages),
  ]);
  console.log(columns([['NAME', 'SOURCE', 'SERIES', 'LAST IMPORT', 'LANGUAGES'], ...rows]));
}

function listLanguages(languages: readonly string[]): string {
  const rest = languages.length - LANGUAGES_SHOWN;
  return languages.slice(0, LANGUAGES_SHOWN).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

async function show(given: string | undefined, { url, json }: ReadFlags): Promise<void> {
  const name = given ?? required((await settingsFor('.')).settings.project, "the project's name", 'project');
  const project = await withProjects(url, [name], (each) => each.show(name));
  if (json) return console.log(JSON.stringify(project));
  const { source, lastImport } = project;
  console.log(
    columns([
      ['Name', project.name],
      ['Source', source],
      ['Last import', shortTime(lastImport)],
    ]),
  );
  const figure = (count: number | null): string => count?.toLocaleString('en-US') ?? '?';
  for (const series of project.series) {
    const rows = series.languages.map(({ language, percent, translated, messages, outdated, errors }) => [
      language,
      `${percent}%`,
      ...[translated, messages, outdated, errors].map(figure),
    ]);
    console.log(`\nSeries ${escapeControls(series.name)}`);
    console.log(columns([['LANGUAGE', 'COMPLETE', 'TRANSLATED', 'MESSAGES', 'OUTDATED', 'ERRORS'], ...rows]));
  }
  if (project.series.some(({ languages }) => languages.some(({ errors }) => errors === null)))
    console.error(
      'The server ran out of time for the counts marked "?". "check --project" has no such limit.',
    );
}

async function rename(name: string, newName: string): Promise<void> {
  const { renameProject } = await import('../requests/project-changes.js');
  await withPrimary('projects', (primary) => renameProject(primary, name, newName));
  console.log(
    escapeControls(`Renamed ${name} to ${newName}. Its saved exports, tokens and subscriptions follow.`),
  );
  console.log(`Change the name in ${SETTINGS_FILE}, and in the programs that ask for its exports.`);
}

async function remove(name: string, { yes }: { yes?: boolean }): Promise<void> {
  const { deleteProject, projectContents } = await import('../requests/project-changes.js');
  // No connection stays open while the question waits.
  const contents = await withPrimary('projects', (primary) => projectContents(primary, name));
  console.log([`Deleting ${name} removes:`, ...describeLosses(contents)].map(escapeControls).join('\n  '));
  const answer = yes ? 'yes' : await ask('This cannot be undone. Delete it? [y/N] ');
  if (answer !== name && !/^y(es)?$/i.test(answer))
    throw new UserError('Nothing was deleted. Answer "yes", or pass --yes.');
  await withPrimary('projects', (primary) => deleteProject(primary, name));
  console.log(escapeControls(`Deleted ${name}.`));
}

function describeLosses(contents: ProjectContents): string[] {
  const { series, catalogs, messages } = contents;
  const counted = (count: number, noun: string, rest = ''): string[] =>
    count > 0 ? [countOf(count, noun) + rest] : [];
  const named = (names: readonly string[], noun: string, before = ''): string[] =>
    counted(names.length, noun, `: ${names.join(', ')}`).map((line) => before + line);
  return [
    `${countOf(catalogs, 'catalog')} with ${countOf(messages, 'message')}, in the series ${series.join(', ')}`,
    ...counted(contents.editedCatalogs, 'catalog', ', which the repository may not have pulled').map(
      (line) => `translators' edits in ${line}`,
    ),
    ...named(contents.savedExports, 'saved export'),
    ...named(contents.sharedSavedExports, 'saved export', 'its place in '),
    ...named(contents.tokens, 'token'),
    ...named(contents.sharedTokens, 'token', 'its place in '),
    ...counted(contents.subscriptions, 'subscription'),
    ...counted(contents.pendingExports, 'waiting export'),
    ...counted(contents.pendingImports, 'waiting import'),
    ...counted(contents.archives, 'archive', ', whose links stop working'),
  ];
}
