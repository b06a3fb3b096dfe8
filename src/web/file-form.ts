import type { Request, RequestHandler } from 'express';
import { IMPORT_LIMITS } from '../requests/import-schemas.js';
import { BodyError, withBody } from '../support/read-body.js';
import { PageError, type SentFile } from './visit.js';

/** This leaves room for the form's other fields. */
const LARGEST_BYTES = IMPORT_LIMITS.fileBytes + 64 * 1024;

const files = new WeakMap<Request, SentFile>();

export function sentFileOf(request: Request): SentFile | null {
  return files.get(request) ?? null;
}

/** Reads a multipart form with one file. Its other fields become the request's body, as those of a plain form do. */
export const readFileForm: RequestHandler = async (request, response, next) => {
  await withBody(request, LARGEST_BYTES, async (bytes) => {
    const headers = { 'content-type': request.get('content-type') ?? '' };
    const form = await new Response(bytes, { headers }).formData().catch(() => {
      throw new PageError(400, 'That cannot be read', 'The form is damaged.');
    });
    const values = new URLSearchParams();
    for (const [name, value] of form) {
      if (typeof value === 'string') values.append(name, value);
      else files.set(request, { name: value.name, bytes: Buffer.from(await value.arrayBuffer()) });
    }
    if ((sentFileOf(request)?.bytes.length ?? 0) > IMPORT_LIMITS.fileBytes)
      throw new BodyError('too-large', '');
    request.body = values.toString();
    // The file counts against the memory for uploads until the page has answered.
    await new Promise((resolve) => {
      if (response.closed) return resolve(null);
      response.once('close', resolve);
      next();
    });
  }).catch((error: unknown) => {
    if (!(error instanceof BodyError)) throw error;
    throw error.reason === 'too-large'
      ? new PageError(413, 'The file is too large', 'A file may have at most 64 MiB.')
      : new PageError(error.reason === 'busy' ? 503 : 400, 'Please try again', error.message);
  });
};
