// Every option of an export, once. The flags, the fields of SQL, HTTP and TypeScript, the page's controls and the
// reference page are all made from this table, and the key for reusing an archive covers whatever is in it.

interface OptionFacts {
  /** For the reference page and the OpenAPI document. */
  description: string;
  /** The heading under which `--help` lists it. */
  group: 'Selection' | 'Output' | 'Gettext output';
  /** Each flag with its line of help. A list takes one value for each use of its flag. */
  flags: Readonly<Record<string, string>>;
  /**
   * Its argument of `request_export`. Callers may pass arguments by position, so a new option takes the next free
   * one. The name is the option's in snake case, and the type follows from `kind`, unless they are given here.
   */
  sql: { position: number; name?: string; type?: string };
  /**
   * Its control under "More options" on the page, which draws the few options that have none by itself.
   * `unset` labels the choice of giving no value. A switch without `choices` is a box that turns it from its default.
   */
  control?: { label: string; hint?: string; unset?: string; choices?: Readonly<Record<string, string>> };
}

export type ExportOption = OptionFacts &
  (
    | {
        kind: 'text';
        default: string | null /** Values that ignore letter case. */;
        words?: readonly string[];
      }
    | {
        kind: 'choice';
        default: string | null;
        choices: readonly string[];
        /** It takes several choices, as a list or joined by commas. A spec has them joined, in the order of `choices`. */
        isSet?: true;
      }
    | {
        kind: 'list';
        default: readonly [] /** The name for giving one value. */;
        singular?: string;
        isOrdered?: true;
      }
    | { kind: 'number'; default: number | null }
    /** With a default of `null`, the database decides from the other options. */
    | { kind: 'switch'; default: boolean | null }
  );

const TABLE = {
  projects: {
    kind: 'list',
    default: [],
    singular: 'project',
    description: 'The projects to export. At least one is required.',
    group: 'Selection',
    flags: { '--project <name>': 'the project; repeat it for several' },
    sql: { position: 7 },
  },
  series: {
    kind: 'text',
    default: 'main',
    description: "The series. The default is `main`, or a connected platform's own default.",
    group: 'Selection',
    flags: { '--series <name>': "the series (default: main, or a platform's own default)" },
    sql: { position: 3 },
  },
  components: {
    kind: 'list',
    default: [],
    singular: 'component',
    description: 'Only these components. By default all are exported.',
    group: 'Selection',
    flags: { '--component <name>': 'only this component; repeatable' },
    sql: { position: 8 },
  },
  languages: {
    kind: 'list',
    default: [],
    singular: 'language',
    description: 'Only these languages, in any usual spelling: `pt_BR` and `pt-br` are the same.',
    group: 'Selection',
    flags: { '--language <code>': 'only this language, as pt_BR or pt-br; repeatable' },
    sql: { position: 9 },
  },
  format: {
    kind: 'text',
    default: 'po',
    description: 'One of the formats that `l10n-export formats` lists. The default is `po`.',
    group: 'Output',
    flags: { '--format <name>': 'one of those that "l10n-export formats" lists (default: po)' },
    sql: { position: 6 },
  },
  placeholders: {
    kind: 'choice',
    default: null,
    choices: ['keep', 'native'],
    description:
      "`native` rewrites placeholders and plurals in the format's own syntax, and `keep` does not.",
    group: 'Output',
    flags: { '--placeholders <how>': "native rewrites placeholders and plurals in the format's own syntax" },
    sql: { position: 26 },
    control: {
      label: 'Placeholders',
      choices: { native: 'Rewrite for the format', keep: 'Keep them as they are' },
    },
  },
  fallback: {
    kind: 'list',
    default: [],
    isOrdered: true,
    description:
      'Languages, or `source`, that fill untranslated messages. The first that has a text gives it.',
    group: 'Output',
    flags: {
      '--fallback <language>':
        'fill untranslated messages from this language, or "source"; repeatable, in order',
    },
    sql: { position: 25 },
    control: {
      label: 'Fill untranslated messages from',
      hint: 'Languages or "source", in order: es, source',
    },
  },
  only: {
    kind: 'choice',
    default: null,
    choices: ['translated', 'untranslated', 'fuzzy', 'approved', 'unfinished'],
    isSet: true,
    description:
      'Only the messages in any of these states. `fuzzy` includes outdated ones. `unfinished` is all that needs a translator, and implies `complete`. With `approved` and `fallback`, a translation that is not approved is filled in instead. Templates stay whole, and source texts need no approval.',
    group: 'Selection',
    flags: { '--only <state>': 'only the messages in this state; repeatable' },
    sql: { position: 13, name: 'only_state' },
    control: {
      label: 'Messages',
      hint: 'With none ticked you get all.',
      choices: {
        unfinished: 'All that need a translator',
        untranslated: 'Untranslated',
        fuzzy: 'Fuzzy or outdated',
        translated: 'Translated',
        approved: 'Approved',
      },
    },
  },
  complete: {
    kind: 'switch',
    default: false,
    description:
      'Makes each language whole against its source first: a PO file gets the new messages of its POT, and missing files and languages are added.',
    group: 'Selection',
    flags: { '--complete': 'add the messages, files and named languages that only the source has' },
    sql: { position: 30 },
    control: { label: 'Add the messages and files that a language lacks' },
  },
  checks: {
    kind: 'choice',
    default: 'warn',
    choices: ['warn', 'drop', 'fail', 'off'],
    description:
      'What to do about a translation that would break the app: `warn` (the default) lists it, `drop` treats it as missing, and `fail` fails the export.',
    group: 'Selection',
    flags: { '--checks <what>': 'what to do about translations that would break the app (default: warn)' },
    sql: { position: 29 },
    control: {
      label: 'Translations that would break the app',
      unset: 'Warn, or leave out if published',
      choices: { warn: 'Warn of them', drop: 'Leave them out', fail: 'Fail the export', off: 'Do not check' },
    },
  },
  minTranslated: {
    kind: 'number',
    default: null,
    description:
      'Leaves out translations that are less complete, in percent. Each file is judged against its source or POT, and fuzzy or outdated messages do not count.',
    group: 'Selection',
    flags: { '--min-translated <percent>': 'leave out translations that are less complete' },
    sql: { position: 14 },
    control: { label: 'Least share translated', hint: 'In percent. Other languages are left out.' },
  },
  tags: {
    kind: 'list',
    default: [],
    description:
      'Only the messages that have one of these tags. A file that this leaves empty gets a warning.',
    group: 'Selection',
    flags: { '--tag <name>': 'only messages with this tag; repeat it for any of several' },
    sql: { position: 27 },
    control: { label: 'Only messages tagged', hint: 'With commas between tags.' },
  },
  withoutTags: {
    kind: 'list',
    default: [],
    description: 'Only the messages that have none of these tags. If none is left out, there is a warning.',
    group: 'Selection',
    flags: { '--without-tag <name>': 'leave out messages with this tag; repeatable' },
    sql: { position: 28 },
    control: { label: 'Without messages tagged', hint: 'With commas between tags.' },
  },
  since: {
    kind: 'text',
    default: null,
    description:
      'Only the catalogs changed since this ISO 8601 date or time, which is UTC unless it has an offset.',
    group: 'Selection',
    flags: { '--since <time>': 'only catalogs changed since then, as 2026-01-31 or 2026-01-31T12:00:00Z' },
    sql: { position: 15, type: 'timestamptz' },
    control: { label: 'Only files changed since', hint: 'As 2026-01-31, in UTC.' },
  },
  templates: {
    kind: 'switch',
    default: null,
    description:
      'Whether templates come along. By default they do, unless languages are named or the export is `unfinished` work or bundled.',
    group: 'Selection',
    flags: {
      '--templates': 'add templates even though languages are named',
      '--no-templates': 'leave out templates',
    },
    sql: { position: 16 },
    control: {
      label: 'Templates',
      unset: 'Unless languages are ticked',
      choices: { true: 'Always', false: 'Never' },
    },
  },
  bundle: {
    kind: 'choice',
    default: 'none',
    choices: ['language', 'none'],
    description: "`language` puts all of a project's files in one language into one XLSX, CSV or XLIFF file.",
    group: 'Output',
    flags: { '--bundle <how>': 'language gives one XLSX, CSV or XLIFF file for each language' },
    sql: { position: 31 },
    control: {
      label: 'XLSX, CSV and XLIFF',
      unset: 'One file for each language',
      choices: { none: "One for each of the project's files" },
    },
  },
  archive: {
    kind: 'choice',
    default: null,
    choices: ['tar.gz', 'zip'],
    description: 'Without it, one file comes as itself and several come as tar.gz, whatever `-o` is named.',
    group: 'Output',
    flags: { '--archive <kind>': 'without it, one file comes as itself and several as tar.gz' },
    sql: { position: 10 },
    control: {
      label: 'Archive',
      unset: 'tar.gz, unless it is one file',
      choices: { zip: 'zip', 'tar.gz': 'tar.gz' },
    },
  },
  layout: {
    kind: 'text',
    default: null,
    words: ['source', 'gettext', 'launchpad'],
    description:
      "Where files go: `source`, `gettext`, `launchpad`, or a pattern such as `{language}/{domain}.{ext}`. The default is the format's own layout.",
    group: 'Output',
    flags: {
      '--layout <layout>': 'source, gettext, launchpad, or a pattern such as {language}/{domain}.{ext}',
    },
    sql: { position: 11 },
    control: { label: 'Layout', hint: 'source, gettext, launchpad, or as {language}/{domain}.{ext}' },
  },
  languageStyle: {
    kind: 'choice',
    default: null,
    choices: ['posix', 'bcp47', 'android'],
    description: 'How paths spell languages.',
    group: 'Output',
    flags: { '--language-style <style>': 'how paths spell languages' },
    sql: { position: 12 },
    control: {
      label: 'Languages in paths',
      unset: 'As the platform has them',
      choices: { posix: 'pt_BR', bcp47: 'pt-BR', android: 'pt-rBR' },
    },
  },
  width: {
    kind: 'number',
    default: 79,
    description: 'The page width of PO files, which is 79 by default.',
    group: 'Gettext output',
    flags: { '--width <columns>': 'the page width (default: 79)' },
    sql: { position: 17, type: 'integer' },
    control: { label: 'Page width of PO files', hint: '79 by default.' },
  },
  useFuzzy: {
    kind: 'switch',
    default: false,
    description: 'Ships fuzzy translations in the files that apps load.',
    group: 'Gettext output',
    flags: { '--use-fuzzy': 'ship fuzzy translations in MO and the other files that apps load' },
    sql: { position: 22 },
    control: { label: 'Ship translations that need work' },
  },
  skipBroken: {
    kind: 'switch',
    default: false,
    description:
      'When a catalog cannot be written, delivers the rest and lists what is missing. Otherwise the export fails.',
    group: 'Selection',
    flags: { '--skip-broken': 'when a catalog cannot be written, deliver the rest and list what is missing' },
    sql: { position: 23 },
    control: { label: 'Leave out files that cannot be written' },
  },
  wrap: {
    kind: 'switch',
    default: true,
    description: 'False leaves the long lines of PO files unbroken.',
    group: 'Gettext output',
    flags: { '--no-wrap': 'do not break long lines' },
    sql: { position: 18 },
    control: { label: 'Do not break long lines' },
  },
  obsolete: {
    kind: 'switch',
    default: true,
    description: 'False leaves out obsolete messages.',
    group: 'Gettext output',
    flags: { '--no-obsolete': 'leave out obsolete entries' },
    sql: { position: 19 },
    control: { label: 'Leave out obsolete messages' },
  },
  location: {
    kind: 'switch',
    default: true,
    description: 'False leaves out the references to places in the source code.',
    group: 'Gettext output',
    flags: { '--no-location': 'leave out #: lines' },
    sql: { position: 20 },
    control: { label: 'Leave out source references' },
  },
  utf8: {
    kind: 'switch',
    default: false,
    description: 'Writes UTF-8, whatever charset the catalog declares.',
    group: 'Gettext output',
    flags: { '--utf8': 'write UTF-8 whatever charset a catalog has' },
    sql: { position: 21 },
    control: { label: 'Always write UTF-8' },
  },
} as const satisfies Record<string, ExportOption>;

export type OptionName = keyof typeof TABLE;

export const EXPORT_OPTIONS = Object.entries(TABLE) as readonly (readonly [OptionName, ExportOption])[];

type ValueOf<Option extends ExportOption> = Option extends {
  choices: readonly (infer Choice extends string)[];
}
  ? Choice | Option['default'] | (Option extends { isSet: true } ? `${Choice},${string}` : never)
  : {
      text: string | Option['default'];
      number: number | Option['default'];
      list: string[];
      switch: boolean;
      choice: never;
    }[Option['kind']];

/** What to export, and how, with every default filled in. `l10n_export.check_export` makes these. */
export type ExportSpec = { -readonly [Name in OptionName]: ValueOf<(typeof TABLE)[Name]> };

/** The options as a producer gives them. */
export type ExportOptions = { [Name in Exclude<OptionName, 'only'>]?: ExportSpec[Name] | undefined } & {
  only?: ExportSpec['only'] | readonly OnlyState[] | undefined;
};

export type OnlyState = (typeof TABLE.only.choices)[number];
