import { z } from 'zod';
import { DEFAULT_PAGE_SIZE, LARGEST_PAGE_SIZE } from '../requests/list.js';
import { Manifest } from '../requests/manifest-schema.js';
import type { SavedExport as Saved, SavedPage } from '../requests/saved.js';
import { EXPORT_STATES } from '../requests/status.js';
import { ExportDetails, ExportRequest, Options, Spec } from './schemas.js';

export { Manifest };

const time = z.iso.datetime();

const { email, ...selection } = ExportRequest.shape;
const OWN = {
  name: z.string().describe('One line of up to 100 characters, with no slash. Letter case is ignored.'),
  description: z.string().describe('Plain text of up to 2,000 characters, which may have several lines.'),
  emails: z.array(z.string()).describe('Who gets the link of each run.'),
  cron: z.string().describe('Five fields, such as `30 6 * * mon-fri`, or a word such as `@daily`.'),
  timeZone: z.string().describe('Of the schedule, such as `Europe/Berlin`. UTC by default.'),
};

const publish = z
  .boolean()
  .describe(
    'Gives it a `publicUrl`, and makes `drop` the default of `checks`. `false` withdraws the address.',
  )
  .optional();
const replaceUrl = z.boolean().describe('Withdraws the `publicUrl`, and gives it a new one.');

export const SavedInput = z
  .strictObject({ ...z.object(OWN).partial().shape, name: OWN.name, publish, ...selection })
  .meta({ examples: [{ name: 'nightly', project: 'app', emails: ['anna@example.org'], cron: '0 3 * * *' }] });

type Resettable<Shape extends Record<string, z.ZodType>> = {
  [Key in keyof Shape]: z.ZodOptional<z.ZodNullable<Shape[Key]>>;
};

function resettable<Shape extends Record<string, z.ZodType>>(shape: Shape): Resettable<Shape> {
  const entries = Object.entries(shape).map(([name, type]) => [name, type.nullish()]);
  return Object.fromEntries(entries) as Resettable<Shape>;
}

export const SavedChanges = z.strictObject(resettable({ ...OWN, publish, replaceUrl, ...selection })).meta({
  description: 'What is left out stays as it is, `null` puts the default back, and `name` renames it.',
  examples: [{ languages: ['de', 'fr'], cron: null }],
});

export const SavedExport = z.object({
  ...OWN,
  version: z.int().describe('Grows with every change, and not with a run. `If-Match` takes it too.'),
  options: Options.describe('The options that were given.'),
  spec: Spec,
  webhook: z.string().nullable().describe('Only its origin, for a token that may not write.'),
  cron: OWN.cron.nullable(),
  nextRunAt: time.nullable().describe('In the past while a missed run waits for a worker.'),
  lastRun: z
    .object({ id: z.string(), state: z.enum(EXPORT_STATES), finishedAt: time })
    .nullable()
    .describe('The newest run that has ended, for as long as its result is kept.'),
  publicUrl: z.string().nullable().describe('Anyone may get its files at `publicUrl/PATH`.'),
  published: z
    .object({
      liveAt: time
        .nullable()
        .describe('When the live version was put there. Null until the first run is done.'),
      canRollBack: z.boolean(),
      isRolledBack: z.boolean().describe('The previous version is live, until the files next change.'),
      error: z.string().nullable().describe('Why the last run failed. The last good files stay live.'),
    })
    .nullable(),
  createdAt: time,
  updatedAt: time,
}) satisfies z.ZodType<Saved>;

export const SavedList = z.object({
  items: z.array(SavedExport).describe('By name.'),
  next: z.string().nullable().describe('The `cursor` for the next page.'),
}) satisfies z.ZodType<SavedPage>;

export const SavedQuery = z
  .strictObject({
    project: z.string(),
    limit: z.coerce.number().int().min(1).max(LARGEST_PAGE_SIZE).describe(`${DEFAULT_PAGE_SIZE} by default.`),
    cursor: z.string().describe('The `next` of an earlier page.'),
  })
  .partial();

export const NameQuery = z.strictObject({
  project: z
    .string()
    .describe(
      'Tells apart saved exports of the same name. For one of several projects, list them with commas.',
    )
    .optional(),
});

/** The name as the database takes it. */
export function savedName({
  subject,
  query,
}: {
  subject: string;
  query: z.output<typeof NameQuery>;
}): string {
  return query.project === undefined ? subject : `${query.project}/${subject}`;
}

export const LatestQuery = NameQuery.extend({
  build: z
    .string()
    .regex(/^[1-9]\d{0,17}$/, "must be as a 202's Location gave it")
    .describe("As a 202's `Location` gives it. The answer is then as of the call that got that 202.")
    .optional(),
});

export const LatestArchive = z.object({
  id: z.string().describe('Of the export.'),
  url: z.string().describe('The same as `Location`. Send it no token.'),
  fileName: z.string(),
  contentType: z.string(),
  path: z.string().nullable().describe('Where a lone file belongs. Null for a tar.gz or zip of files.'),
  size: z.int().describe('In bytes.'),
  sha256: z.string(),
  warnings: z.array(z.string()).describe('What the checks found, and what was left out or changed.'),
});

export const LatestPending = ExportDetails.pick({
  id: true,
  state: true,
  position: true,
  estimatedWaitSeconds: true,
  progress: true,
}).extend({ build: z.string().describe('The parameter to ask again with, as `Location` has it.') });

export const NAMED_SAVED: Readonly<Record<string, z.ZodType>> = {
  SavedInput,
  SavedChanges,
  SavedExport,
  SavedList,
  LatestArchive,
  LatestPending,
  Manifest,
};
