import { type Command, InvalidArgumentError } from 'commander';
import type { Queryable } from '../db/pool.js';
import type * as Saved from '../requests/saved.js';
import { assertWritable } from '../support/save-file.js';
import { collect } from './flags.js';
import { type FollowFlags, followExport } from './request.js';
import { listOfSaved, print, withOwnUrl } from './saved-output.js';
import { addSelection, exportOptions, type SelectionFlags } from './selection.js';
import { withPrimary } from './with-primary.js';

interface SavedFlags extends SelectionFlags {
  description?: string;
  email?: string[];
  webhook?: string;
  cron?: string;
  timeZone?: string;
  publish?: boolean;
  replaceUrl?: boolean;
}

interface Json {
  json?: boolean;
}

const CREATE_HELP = `
A schedule has five fields (minute, hour, day of month, month, day of week), or is @hourly, @daily,
@weekly or @monthly. A scheduled run mails only when the content has changed.

Examples:
  l10n-export saved create web --project app --format json
  l10n-export saved create nightly --project app --email team@example.org --cron "0 3 * * *"
  l10n-export saved create live --project app --format i18next --publish`;

const ROLLBACK_HELP = `
The previous version stays live until the export's files next change. They are then built from the
project as it is, so correct the mistake there before anything else is imported.`;

const UPDATE_HELP = `
What is not named stays as it is. A repeatable flag replaces the whole list.

Examples:
  l10n-export saved update nightly --language de --language fr
  l10n-export saved update nightly --rename weekly --cron @weekly
  l10n-export saved update weekly --unset cron --unset language`;

/** These flags steer the command, and are not part of the saved export. */
const NOT_SAVED = ['json', 'rename', 'unset', 'ifVersion'];

function version(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a version, as "saved show" prints it.');
}

function addSaved(command: Command): Command {
  command
    .option('--description <text>', 'what it is for')
    .option('--email <address>', 'who gets the link of each run; repeatable', collect)
    .option('--webhook <url>', 'a URL to call with the result of each run')
    .option('--cron <schedule>', 'when to run it, such as "30 6 * * mon-fri"')
    .option('--time-zone <zone>', "the schedule's, such as Europe/Berlin (default: UTC)")
    .option('--publish', 'serve its files to anyone at a public address; --checks is then drop by default')
    .option('--json', 'print JSON');
  return addSelection(command);
}

/** Takes only the flags that were typed, because the defaults of the others would undo what is saved. */
function changesOf(command: Command): Saved.SavedChanges {
  const flags: Record<string, unknown> = {};
  for (const name of command.opts<{ unset?: string[] }>().unset ?? []) {
    const bare = (flag = ''): string => flag.replace(/^(--)?(no-)?/, '');
    const key = command.options.find(({ long }) => bare(long) === bare(name))?.attributeName();
    if (key === undefined || NOT_SAVED.includes(key)) {
      command.error(
        `error: --unset takes the name of a flag, such as cron or language, and not ${JSON.stringify(name)}`,
      );
    }
    flags[key] = null;
  }
  for (const [key, value] of Object.entries(command.opts())) {
    if (command.getOptionValueSource(key) === 'cli' && !NOT_SAVED.includes(key)) flags[key] = value;
  }
  const { email, ...rest } = flags as unknown as SavedFlags;
  return { ...exportOptions(rest), emails: email };
}

async function withSaved<T>(work: (saved: typeof Saved, primary: Queryable) => Promise<T>): Promise<T> {
  const saved = await import('../requests/saved.js');
  return withPrimary('saved', (primary) => work(saved, primary));
}

export function registerSaved(program: Command): void {
  const saved = program
    .command('saved')
    .description('name a selection, to run, schedule, pull or publish it')
    .addHelpText('afterAll', '\nNeeds DATABASE_URL.');
  const named = (verb: string, description: string): Command =>
    saved.command(verb).description(description).argument('<name>', "the saved export's name");

  addSaved(named('create', 'save a selection, with its recipients and schedule'))
    .addHelpText('after', CREATE_HELP)
    .action(async (name: string, flags: Json, command: Command) => {
      const input = { ...changesOf(command), name } as Saved.SavedInput;
      await print(await withSaved(({ createSaved }, primary) => createSaved(primary, input)), flags);
    });

  saved
    .command('list')
    .description('list saved exports')
    .option('--project <name>', 'only those that hold this project')
    .option('--json', 'print JSON')
    .action(list);

  named('show', 'show a saved export, with its next and last run')
    .option('--json', 'print JSON')
    .action(async (name: string, flags: Json) => {
      await print(await withSaved(({ showSaved }, primary) => showSaved(primary, name)), flags);
    });

  const updating = named('update', 'change or rename a saved export')
    .option('--rename <name>', 'its new name')
    .option(
      '--unset <flag>',
      'put a flag back to its default, such as cron, email or language; repeatable',
      collect,
    )
    .option('--if-version <number>', 'refuse if it has been changed since this version', version);
  addSaved(updating)
    .option('--no-publish', 'withdraw its public address')
    .option('--replace-url', 'withdraw its public address, and give it a new one')
    .addHelpText('after', UPDATE_HELP)
    .action(update);
  for (const option of updating.options) option.makeOptionMandatory(false);

  named('run', "queue one export for all its recipients, and print that export's id")
    .option('--wait', 'wait until the export has ended')
    .option('-o, --output <file>', 'wait, then download to this file or folder, or - for standard output')
    .action(run);

  named('rollback', "put a published export's previous version back")
    .option('--undo', 'make the newest version live again')
    .option('--json', 'print JSON')
    .addHelpText('after', ROLLBACK_HELP)
    .action(async (name: string, flags: Json & { undo?: boolean }) => {
      const { undo } = flags;
      await print(
        await withSaved(({ rollBackSaved }, primary) => rollBackSaved(primary, name, { undo })),
        flags,
      );
    });

  named('delete', 'delete a saved export; the exports that it made stay')
    .option('--if-version <number>', 'refuse if it has been changed since this version', version)
    .action(async (name: string, guard: { ifVersion?: number }) => {
      await withSaved(({ deleteSaved }, primary) => deleteSaved(primary, name, guard));
      console.error(`The saved export ${JSON.stringify(name)} is deleted.`);
    });
}

async function list({ project, json }: Json & { project?: string }): Promise<void> {
  const all: Saved.SavedExport[] = [];
  await withSaved(async ({ listSaved }, primary) => {
    for (let cursor: string | null = ''; cursor !== null; ) {
      const page: Saved.SavedPage = await listSaved(primary, { project, cursor, limit: 200 });
      all.push(...page.items);
      cursor = page.next;
    }
  });
  if (json) console.log(JSON.stringify(await Promise.all(all.map(withOwnUrl))));
  else if (all.length > 0) console.log(listOfSaved(all));
  else console.error('No saved exports.');
}

async function update(
  name: string,
  flags: Json & { rename?: string; ifVersion?: number },
  command: Command,
): Promise<void> {
  const changes = { ...changesOf(command), name: flags.rename };
  if (Object.values(changes).every((value) => value === undefined))
    command.error('error: give a flag to change');
  const { ifVersion } = flags;
  await print(
    await withSaved(({ updateSaved }, primary) => updateSaved(primary, name, changes, { ifVersion })),
    flags,
  );
}

async function run(name: string, { wait, output }: FollowFlags): Promise<void> {
  if (output !== undefined) await assertWritable(output);
  await withSaved(async ({ runSaved }, primary) =>
    followExport(primary, await runSaved(primary, name), { wait, output }),
  );
}
