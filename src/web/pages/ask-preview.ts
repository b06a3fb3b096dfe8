// What an export would hold, or why it would be refused. The paths come from the build's own plan.
import { tmpdir } from 'node:os';
import { mayDropFiles, type Plan, planExport } from '../../archive/plan.js';
import { discardFiles, writeCatalog } from '../../archive/write-catalog.js';
import { RefusedError } from '../../db/refusal.js';
import type { ReplicaReader } from '../../db/replicas.js';
import { FormatError } from '../../messages/format.js';
import { assertCovers, withoutOtherProjects } from '../../operations/as-token.js';
import type { ExportOptions, ExportSpec } from '../../options/export-options.js';
import { checkExportLive } from '../../sources/separate/live.js';
import { UserError } from '../../support/errors.js';
import { html, type Markup } from '../../support/markup.js';
import { countOf } from '../../support/units.js';
import type { Refusal } from '../controls.js';
import { languageName, some } from '../display.js';
import type { TokenVisit } from '../visit.js';
import { commandFor, optionsOf, typed } from './ask-values.js';

const PATHS_SHOWN = 8;
/** An export of up to this many messages is written on trial, if only that can tell its files. */
const MOST_TRIED = 20_000;

/** The options that can leave nothing to export, the likeliest first, each with what to say at its field. */
const NARROWING = {
  minTranslated: ({ minTranslated, languages = [] }: ExportOptions): string =>
    `no file${languages.length > 0 ? ` in ${some(languages.map(languageName), 5)}` : ''} is at least ${minTranslated}% translated. Lower this, or leave it empty.`,
  since: ({ since }: ExportOptions): string =>
    `none of the chosen files has changed since ${since}. Give an earlier date, or none.`,
  templates: (): string => 'the chosen files are all templates. Let them come along.',
  components: (): string => 'these components have no file in the chosen languages. Tick others, or none.',
  languages: (): string => 'these languages have no such file. Tick others, or none.',
};

interface Planned {
  spec: ExportSpec;
  plan: Plan;
}

async function planOrNothing(replica: ReplicaReader, options: ExportOptions): Promise<Planned | null> {
  try {
    const spec = await checkExportLive(replica, options);
    return { spec, plan: await planExport(replica, spec) };
  } catch (error) {
    if (error instanceof UserError && error.message.startsWith('No catalog matches')) return null;
    throw error;
  }
}

/** Plans the form's export. If nothing matches, the field at fault is the one without which something would. */
export async function planForm({ replica, grant, values }: TokenVisit): Promise<Planned> {
  const options = optionsOf(values);
  assertCovers(grant, options.projects);
  const planned = await planOrNothing(replica, options);
  if (planned) return planned;
  let looser: ExportOptions = options;
  for (const [field, explain] of Object.entries(NARROWING)) {
    if (!(field in options)) continue;
    looser = { ...looser, [field]: undefined };
    if (await planOrNothing(replica, looser))
      throw new RefusedError('invalid', `Nothing matches: ${explain(options)}`, field);
  }
  throw new RefusedError('invalid', 'Nothing matches: this series has no file to export.');
}

/** Turns an error into a message on the form. An error that is not about the request is thrown again. */
export function refusalOf({ grant }: TokenVisit, thrown: unknown): Refusal {
  const error = withoutOtherProjects(thrown, grant);
  const isOurs = error instanceof RefusedError && error.reason === 'broken-source';
  if (!(error instanceof UserError) || isOurs) throw error;
  const field = error instanceof RefusedError ? error.field : null;
  return { field: field === 'emails' ? 'email' : field, message: error.message };
}

/** Gives the paths that writing the catalogs makes, or `null` if there are too many messages to try or one cannot be written. */
async function writtenPaths(replica: ReplicaReader, { spec, plan }: Planned): Promise<string[] | null> {
  const { format, sources, entries } = plan;
  const sizes = entries.map(({ catalog }) => (catalog.base ?? catalog).messageCount ?? MOST_TRIED);
  if (sizes.reduce((sum, size) => sum + size, 0) > MOST_TRIED) return null;
  const job = { format, sources, spec, spoolDir: tmpdir(), onRead(): void {} };
  const paths: string[] = [];
  try {
    for (const entry of entries) {
      const { files } = await replica.snapshot(
        (snapshot) => writeCatalog(snapshot, { ...job, ...entry }),
        sources.of(entry.catalog.id).database,
      );
      paths.push(...files.map(({ path }) => path));
      await discardFiles(files);
    }
    return paths;
  } catch (error) {
    if (error instanceof FormatError) return null;
    throw error;
  }
}

async function filesPart(replica: ReplicaReader, planned: Planned): Promise<Markup> {
  const { format, entries } = planned.plan;
  const written = format.companion ? await writtenPaths(replica, planned) : null;
  const paths = written ?? [...new Set(entries.map(({ path }) => path))];
  const caveat = !written && format.companion;
  const bound = written
    ? ''
    : mayDropFiles(planned.spec)
      ? caveat
        ? 'About '
        : 'At most '
      : caveat && 'At least ';
  const more = paths.length - PATHS_SHOWN;
  return html`<p role="status">${bound}${countOf(paths.length, 'file')}</p>${caveat && html`<p class="hint">${caveat}</p>`}
<ul class="paths">${paths.slice(0, PATHS_SHOWN).map((path) => html`<li>${path}</li>`)}${more > 0 && html`<li class="hint">and ${countOf(more, 'more file')}</li>`}</ul>`;
}

export async function preview(visit: TokenVisit): Promise<{ markup: Markup; refusal: Refusal | null }> {
  const { replica, values } = visit;
  try {
    const files = await filesPart(replica, await planForm(visit));
    const command = commandFor(optionsOf(values), typed(values, 'email')).map(
      (part, index) => html`${index > 0 && ' '}<span>${part}</span>`,
    );
    const same = html`<h3>The same as a command</h3><pre class="command" tabindex="0">${command}</pre>`;
    return { markup: html`${files}${!values.has('saved') && same}`, refusal: null };
  } catch (error) {
    const refusal = refusalOf(visit, error);
    const markup = html`<p class="error" role="status" data-field="${refusal.field}">${refusal.message}</p>`;
    return { markup, refusal };
  }
}
