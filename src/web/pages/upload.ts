// A translator sends a file back. It is first imported as a dry run, and takes effect only once that is confirmed.
import { RefusedError } from '../../db/refusal.js';
import { readWorkers } from '../../operations/backlog.js';
import type { ImportStatus } from '../../requests/import-schemas.js';
import {
  beginImport,
  commitImport,
  confirmImport,
  importStatus,
  reserveUpload,
  storeUpload,
} from '../../requests/imports.js';
import { listProjects } from '../../requests/projects.js';
import { sha256Of } from '../../support/hash.js';
import { html } from '../../support/markup.js';
import { Controls, formGuards, type Refusal } from '../controls.js';
import type { Answer, Page, Route, TokenVisit } from '../visit.js';
import { importPage } from './upload-result.js';

const EXTENSIONS = ['.xlsx', '.xlf', '.xliff', '.csv', '.po', '.ts'];

export const UPLOAD_ROUTES: readonly Route[] = [
  { method: 'get', path: '/upload', needs: 'import', answer: (visit) => formPage(visit) },
  { method: 'post', path: '/upload', needs: 'import', takesFile: true, answer: upload },
  {
    method: 'get',
    path: '/upload/:id',
    needs: 'import',
    async answer(visit) {
      const [status, workers] = await Promise.all([
        importStatus(visit, visit.id),
        readWorkers(visit.primary),
      ]);
      return importPage(visit, status, workers.length > 0);
    },
  },
  {
    method: 'post',
    path: '/upload/:id/confirm',
    needs: 'import',
    answer: async (visit) => ({ redirect: visit.link(`/upload/${await confirmImport(visit, visit.id)}`) }),
  },
];

async function formPage(visit: TokenVisit, refusal: Refusal | null = null): Promise<Page> {
  const projects = await listProjects(visit.replica, visit.grant.projects);
  const places = projects.flatMap(({ name, series }) =>
    series.map(
      (each) => [JSON.stringify([name, each]), series.length > 1 ? `${name} (${each})` : name] as const,
    ),
  );
  const controls = new Controls(visit.values, refusal);
  const choices = places.length > 1 ? [['', 'Choose…'] as const, ...places] : places;
  const hint = `Drop it here, or choose it. It may be ${EXTENSIONS.join(', ')}, of up to 64 MiB.`;
  const form = html`<form class="card" method="post" action="${visit.link('/upload')}" enctype="multipart/form-data">
${formGuards(visit)}${controls.select('place', 'Project', choices)}
<div class="drop" data-drop>${controls.text('file', 'Translated file', hint, html`type="file" required accept="${EXTENSIONS.join(',')}"`)}</div>
${controls.choice('checkbox', 'overwrite', '1', 'Also replace translations that someone has changed since the file was handed out')}
<div class="actions"><button class="primary">Show what would change</button></div></form>`;
  const body = html`<h1>Upload translations</h1>
<p class="lead">Send back a workbook or an XLIFF file. You will see what it would change, and nothing changes until you confirm.</p>
${places.length > 0 ? form : html`<p class="card">There is no project yet that this token can send files to.</p>`}`;
  return { title: 'Upload translations', section: '/upload', body, status: refusal ? 422 : 200 };
}

async function upload(visit: TokenVisit): Promise<Answer> {
  try {
    return { redirect: visit.link(`/upload/${(await beginPreview(visit)).id}`) };
  } catch (error) {
    if (!(error instanceof RefusedError) || error.reason === 'broken-source') throw error;
    const field = error.field === 'project' ? 'place' : 'file';
    return formPage(visit, { field, message: error.message });
  }
}

function placeOf({ values }: TokenVisit): { project: string; series: string } {
  try {
    const [project, series]: unknown[] = JSON.parse(values.get('place') ?? '');
    if (typeof project === 'string' && typeof series === 'string') return { project, series };
  } catch {
    // Whatever is not one of the form's own values is refused below.
  }
  throw new RefusedError('invalid', 'Choose the project that the file belongs to.', 'project');
}

async function beginPreview(visit: TokenVisit): Promise<ImportStatus> {
  const { file, values } = visit;
  const place = placeOf(visit);
  if (!file?.bytes.length) throw new RefusedError('invalid', 'Choose a file that is not empty.');
  const path = file.name
    .replace(/^.*[/\\]/s, '')
    .replace(/\p{Cc}/gu, ' ')
    .slice(-200);
  if (!EXTENSIONS.some((extension) => path.toLowerCase().endsWith(extension)))
    throw new RefusedError(
      'invalid',
      `“${path}” is not one of ${EXTENSIONS.join(', ')}. Unpack an archive first.`,
    );
  const sha256 = sha256Of(file.bytes);
  const choices = { edits: true, single: true, dryRun: true, overwrite: values.has('overwrite') };
  const { id } = await beginImport(visit, {
    ...place,
    ...choices,
    files: [{ path, size: file.bytes.length, sha256 }],
  });
  await storeUpload(visit, await reserveUpload(visit, id, sha256), file.bytes);
  return commitImport(visit, id);
}
