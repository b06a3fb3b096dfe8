import { type Command, InvalidArgumentError } from 'commander';
import type { ExportOptions } from '../sources/spec.js';
import { choice } from './flags.js';

export interface SelectionFlags
  extends Omit<ExportOptions, 'projects' | 'components' | 'languages' | 'tags' | 'withoutTags'> {
  project: string[];
  component?: string[];
  language?: string[];
  tag?: string[];
  withoutTag?: string[];
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function number(value: string): number {
  if (!/^\d+(\.\d+)?%?$/.test(value)) throw new InvalidArgumentError('It must be a number.');
  return Number.parseFloat(value);
}

/** The flags that `request` and `export` share. The database checks their values. */
export function addSelection(command: Command): Command {
  return command
    .optionsGroup('Selection:')
    .requiredOption('--project <name>', 'the project; repeat it for several', collect)
    .option('--series <name>', 'the series (default: main)')
    .option('--component <name>', 'only this component; repeatable', collect)
    .option('--language <code>', 'only this language, as pt_BR or pt-br; repeatable', collect)
    .addOption(
      choice('--only <state>', 'only these messages', ['translated', 'untranslated', 'fuzzy', 'approved']),
    )
    .option('--tag <name>', 'only messages with this tag; repeat it for any of several', collect)
    .option('--without-tag <name>', 'leave out messages with this tag; repeatable', collect)
    .option('--min-translated <percent>', 'leave out translations that are less complete', number)
    .option('--since <time>', 'only catalogs changed since then, as 2026-01-31 or 2026-01-31T12:00:00Z')
    .option('--templates', 'add templates even though languages are named')
    .option('--no-templates', 'leave out templates')
    .option('--skip-broken', 'when a catalog cannot be written, deliver the rest and list what is missing')
    .optionsGroup('Output:')
    .option('--format <name>', 'one of those that "l10n-export formats" lists (default: po)')
    .addOption(
      choice('--archive <kind>', 'without it, one file comes as itself and several as tar.gz', [
        'tar.gz',
        'zip',
      ]),
    )
    .addOption(
      choice('--placeholders <how>', "native rewrites placeholders and plurals in the format's own syntax", [
        'keep',
        'native',
      ]),
    )
    .option(
      '--fallback <language>',
      'fill untranslated messages from this language, or "source"; repeatable, in order',
      collect,
    )
    .option('--layout <layout>', 'source, gettext, launchpad, or a pattern such as {language}/{domain}.{ext}')
    .addOption(choice('--language-style <style>', 'how paths spell languages', ['posix', 'bcp47', 'android']))
    .optionsGroup('Gettext output:')
    .option('--width <columns>', 'the page width (default: 79)', number)
    .option('--no-wrap', 'do not break long lines')
    .option('--no-obsolete', 'leave out obsolete entries')
    .option('--no-location', 'leave out #: lines')
    .option('--utf8', 'write UTF-8 whatever charset a catalog has')
    .option('--use-fuzzy', 'keep fuzzy translations in MO files')
    .optionsGroup('Options:');
}

export function exportOptions(flags: SelectionFlags): ExportOptions {
  const { project, component, language, tag, withoutTag, ...rest } = flags;
  return {
    ...rest,
    projects: project,
    components: component,
    languages: language,
    tags: tag,
    withoutTags: withoutTag,
  };
}
