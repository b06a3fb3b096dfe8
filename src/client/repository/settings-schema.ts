import {
  findNodeAtLocation,
  getNodeValue,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { z } from 'zod';
import { RULE_NAMES } from '../../messages/checks/rules.js';
import { SYNTAX_NAMES } from '../../messages/syntax/names.js';
import { UsageError } from '../../support/errors.js';

const name = z.string('must be a text').min(1, 'is empty');
const globs = z.array(
  name.regex(/^(?![/!]|\.\.\/)/, "must be relative to the repository's root, and not start with / or !"),
  'must be a list of globs',
);

const SettingsFile = z
  .strictObject(
    {
      $schema: name.describe('Where an editor finds this schema.'),
      url: name.describe('The address of "l10n-export serve".'),
      project: name.describe("The project that holds this repository's translations."),
      series: name.describe('The release line within the project. The default is main.'),
      saved: name.describe('The saved export that pull takes.'),
      include: globs.describe('Only files that match one of these globs are looked at. The default is all.'),
      exclude: globs.describe('Files and folders that match one of these globs are left out.'),
      sourceLanguage: name.describe(
        'For key-based files, the language of the source text. The default is English.',
      ),
      component: name.describe("The files' component. The default comes from their folders."),
      domain: name.describe("The files' domain. The default comes from their names or their template."),
      charset: name.describe('The charset of files that declare none and are not UTF-8.'),
      syntax: z
        .enum(SYNTAX_NAMES, `must be one of ${SYNTAX_NAMES.join(', ')}`)
        .describe(
          'How placeholders are written. The default comes from the format, and then from the source.',
        ),
      prune: z
        .boolean('must be true or false')
        .describe('Whether push and import remove the catalogs whose files are gone.'),
      checksOff: z
        .array(z.enum(RULE_NAMES, `must be one of ${RULE_NAMES.join(', ')}`), 'must be a list of rules')
        .describe('The rules that check leaves out.'),
    },
    'must hold one JSON object',
  )
  .partial()
  .meta({
    title: 'l10n-export.json',
    description: "A repository's settings for l10n-export. They never hold the token.",
  });

export type RepositorySettings = z.output<typeof SettingsFile>;

/** `npm run docs` writes this to config/l10n-export.schema.json. */
export function settingsJsonSchema(): object {
  return z.toJSONSchema(SettingsFile, { target: 'draft-7' });
}

/** One error lists every mistake with its line. No value is repeated, since one may be a secret. */
export function parseSettings(text: string, path: string): RepositorySettings {
  const at = (offset = 0): string => `${path}:${text.slice(0, offset).split(/\r\n?|\n/).length}`;
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0] || !root) {
    const cause = errors[0] ? printParseErrorCode(errors[0].error) : 'ValueExpected';
    throw new UsageError(
      `${at(errors[0]?.offset)}: this is not valid JSON (${cause.replace(/\B[A-Z]/g, ' $&').toLowerCase()}).`,
    );
  }
  const parsed = SettingsFile.safeParse(getNodeValue(root));
  if (parsed.success) return parsed.data;
  const lineOf = (field: PropertyKey[]): string => at(findNodeAtLocation(root, field as string[])?.offset);
  const mistakes = parsed.error.issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => `${lineOf([key])}: ${describeUnknown(key)}`)
      : `${lineOf(issue.path)}: ${z.core.toDotPath(issue.path) || 'the file'} ${issue.message}.`,
  );
  throw new UsageError(mistakes.join('\n'));
}

function describeUnknown(field: string): string {
  const advice = /token|secret|password/i.test(field)
    ? 'The token does not belong in this file: put it in L10N_EXPORT_TOKEN.'
    : `The fields are ${Object.keys(SettingsFile.shape).slice(1).join(', ')}.`;
  return `there is no field ${JSON.stringify(field)}. ${advice}`;
}
