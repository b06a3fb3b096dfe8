import { z } from 'zod';
import {
  EXPORT_OPTIONS,
  type ExportOption,
  type ExportOptions,
  type ExportSpec,
} from '../options/export-options.js';
import { DEFAULT_PAGE_SIZE, type ExportPage, LARGEST_PAGE_SIZE } from '../requests/list.js';
import type { ProjectReport, ShownProject } from '../requests/project-report.js';
import { EXPORT_STATES, type ExportStatus } from '../requests/status.js';
import { PROBLEMS, type ProblemCode } from './problem.js';

// These give shapes. The rules for values are the database's, which every way in shares.

const names = z.array(z.string());
const time = z.iso.datetime();
const REQUESTER =
  "The address, or else the webhook's origin, or else `token:NAME`, `role:NAME`, `schedule:NAME` or `publish:NAME`.";

/** One name from a list, in any letter case. */
function oneOf<const Names extends readonly string[]>(list: Names): z.ZodType<Names[number]> {
  return z.preprocess((value) => (typeof value === 'string' ? value.toLowerCase() : value), z.enum(list));
}

/** Some names from a list: one, several joined by commas, or a list of them. The database checks those with commas. */
function someOf(list: readonly string[]): z.ZodType {
  return z.union([oneOf(list), z.array(oneOf(list)), z.string().regex(/,/)], {
    error: `must be one of ${list.join(', ')}, or a list of them`,
  });
}

function valueSchema(option: ExportOption): z.ZodType {
  const plain = { text: z.string(), list: names, number: z.number(), switch: z.boolean() };
  const value =
    option.kind === 'choice' ? (option.isSet ? someOf : oneOf)(option.choices) : plain[option.kind];
  const mayBeNull = option.default === null && option.kind !== 'switch';
  return (mayBeNull ? value.nullable() : value).describe(option.description);
}

export const Spec = z.object(
  Object.fromEntries(EXPORT_OPTIONS.map(([name, option]) => [name, valueSchema(option)])) as {
    [Name in keyof ExportSpec]: z.ZodType<ExportSpec[Name]>;
  },
);

/** The options as they are given. Only here may a set be a list. */
export const Options = Spec.extend({
  only: Spec.shape.only as z.ZodType<Exclude<ExportOptions['only'], undefined>>,
}).partial();

export const ExportRequest = z
  .strictObject({
    project: z.string().describe('Give this, `projects` or both.'),
    email: z.string().describe('Who gets the link. With neither this nor `webhook`, follow the status.'),
    webhook: z.string().describe('Called with the result. Its host must be one that the operator allows.'),
    component: z.string(),
    language: z.string(),
    ...Options.shape,
  })
  .partial()
  .meta({ examples: [{ project: 'app', email: 'anna@example.org', languages: ['de', 'fr'] }] });

export const Export = z.object({
  id: z.string(),
  state: z.enum(EXPORT_STATES),
  url: z.string().nullable().describe('The download, while the state is `done`.'),
  fileName: z.string().nullable(),
  size: z.int().nullable().describe('In bytes.'),
  sha256: z.string().nullable(),
  warnings: names.describe('What the checks found, and what was left out or changed.'),
  workload: z
    .array(z.object({ language: z.string(), messages: z.int(), words: z.int() }))
    .nullable()
    .describe(
      "In an export for translators, each language's messages and source words. If all are 0, there is nothing to translate, and the archive is empty.",
    ),
  error: z.string().nullable(),
  spec: Spec,
  email: z.string().nullable(),
  requester: z.string().describe(REQUESTER),
  savedExport: z
    .string()
    .nullable()
    .describe('The name that its saved export had then, if it is a run of one.'),
  createdAt: time,
  finishedAt: time.nullable(),
  expiresAt: time.nullable().describe('The end of `url`.'),
  keptUntil: time
    .nullable()
    .describe('The end of the archive. Until then, asking again gives a link that works.'),
  notices: z
    .array(
      z.object({
        kind: z.enum(['requester', 'webhook']),
        recipient: z.string(),
        state: z.enum(['pending', 'sent', 'refused', 'abandoned']),
        attempts: z.int(),
        error: z.string().nullable(),
      }),
    )
    .describe('How telling the requester went.'),
}) satisfies z.ZodType<ExportStatus>;

export const ExportDetails = Export.extend({
  position: z
    .int()
    .nullable()
    .describe('While queued: 1 for the next to start. Null past 10,000, and between attempts.'),
  estimatedWaitSeconds: z
    .int()
    .nullable()
    .describe("Until it starts, at the workers' recent pace. Null when there is none to go by."),
  progress: z
    .object({
      step: z.enum(['claim', 'wait', 'build', 'upload', 'finish']),
      percent: z.number(),
      etaSeconds: z.number().nullable().describe('Until the build ends.'),
      waitingFor: z.string().nullable().describe('A service that is down or behind.'),
    })
    .nullable()
    .describe('While building, once the worker has reported.'),
});

export const ExportList = z.object({
  items: z.array(Export).describe('Newest first.'),
  next: z.string().nullable().describe('The `cursor` for older exports.'),
  previous: z.string().nullable().describe('The `cursor` for newer exports.'),
}) satisfies z.ZodType<ExportPage>;

export const ListQuery = z
  .strictObject({
    project: z.string(),
    state: oneOf(EXPORT_STATES),
    requester: z
      .string()
      .describe(`${REQUESTER} \`asker:NAME\` finds all that a token asked for, whoever was told.`),
    limit: z.coerce.number().int().min(1).max(LARGEST_PAGE_SIZE).describe(`${DEFAULT_PAGE_SIZE} by default.`),
    cursor: z.string().describe('The `next` or `previous` of an earlier page.'),
  })
  .partial();

const projectSource = {
  source: z.string().describe("`import`, `tables` for the site's own, or the name of a platform."),
  lastImport: time.nullable(),
};

export const ProjectList = z.object({
  items: z.array(
    z.object({
      name: z.string(),
      series: names,
      ...projectSource,
      languages: names.nullable().describe("Null for a platform's projects, if more than 100 are listed."),
    }) satisfies z.ZodType<ProjectReport>,
  ),
});

const Completion = z.object({
  language: z.string(),
  catalogs: z.int(),
  messages: z.int().describe('All that the language should have, those of missing files included.'),
  translated: z.int().describe('Fuzzy and outdated ones do not count.'),
  percent: z.number().describe('Rounded down to one decimal.'),
  outdated: z
    .int()
    .nullable()
    .describe('Translations whose source text has changed. Null if there was no time to count.'),
  errors: z.int().nullable().describe('What `check` reports as errors. Null if there was no time to count.'),
});

export const Project = z.object({
  name: z.string(),
  ...projectSource,
  series: z.array(z.object({ name: z.string(), components: names, languages: z.array(Completion) })),
}) satisfies z.ZodType<ShownProject>;

export const IdempotencyKey = z
  .string()
  .regex(/^[ -~]{1,255}$/, 'must be 1 to 255 printable ASCII characters')
  .describe('Makes the call safe to repeat for 24 hours. Each token has keys of its own.');

export const ProblemBody = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string().describe('For people. Its wording may change.'),
  code: z.enum(Object.keys(PROBLEMS) as ProblemCode[]).describe('For programs.'),
  field: z.string().optional().describe('The option, parameter or header at fault.'),
});

/** The schemas that have a name in the OpenAPI document. */
export const NAMED: Readonly<Record<string, z.ZodType>> = {
  ExportRequest,
  ExportSpec: Spec,
  Export,
  ExportDetails,
  ExportList,
  ProjectList,
  Project,
  Problem: ProblemBody,
};
