// Answers `GET publicUrl/PATH` from the bucket alone. It stands in front of Express, so these requests meet no token,
// rate limit, database or log line.
import { once } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline, type Writable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { ManifestFile } from '../../delivery/manifest.js';
import type { Storage } from '../../delivery/storage.js';
import { UnavailableError } from '../../support/errors.js';
import { PROBLEMS, Problem, problemBody, toProblem } from '../problem.js';
import { Addresses } from './addresses.js';
import { type Encoding, HeldFiles, LARGEST_HELD_BYTES } from './files.js';
import { ALWAYS, BRIEFLY, cacheHeaders, encodingFor, fileHeaders, METHODS, PREFLIGHT } from './headers.js';

export const PUBLISHED_ROUTE = '/published/{address}/{path}';
const FOLDER = '/published/';
const ADDRESS_AND_PATH = /^([\da-f]{40})\/([^?]+)/;
/** Each stream takes one of the 50 connections to the store, for as long as its reader likes. */
const MOST_STREAMS = 24;

const NOT_FOUND = new Problem('not-found', 'Nothing is published at this address and path.');
const WRONG_METHOD = new Problem('wrong-method', `This path takes ${METHODS}.`);

export interface PublishedOptions {
  storage: Pick<Storage, 'read' | 'readPieces' | 'pointerKey'>;
  /** The path of PUBLIC_URL, with no slash at its end. */
  basePath: string;
  /** Is called for each request at an address that has files. */
  onUse(): void;
  onError(error: unknown): void;
}

export class PublishedFiles {
  private readonly addresses: Addresses;
  private readonly files: HeldFiles;
  private readonly folders: string[];
  private streams = 0;

  constructor(private readonly options: PublishedOptions) {
    this.addresses = new Addresses(options.storage, options.onError);
    this.files = new HeldFiles(options.storage);
    // A proxy may pass the path of PUBLIC_URL on, or take it off.
    this.folders =
      options.basePath === '/published' ? [`/published${FOLDER}`] : [options.basePath + FOLDER, FOLDER];
  }

  /** Returns false, and does nothing, if the request is for another part of the site. */
  handle(request: IncomingMessage, response: ServerResponse): boolean {
    const { url = '', method } = request;
    const folder = this.folders.find((each) => url.startsWith(each));
    if (folder === undefined) return false;
    if (method === 'OPTIONS') response.writeHead(204, PREFLIGHT).end();
    else if (method !== 'GET' && method !== 'HEAD') refuse(response, WRONG_METHOD, { Allow: METHODS });
    else {
      this.answer(url.slice(folder.length), request, response).catch((error: unknown) => {
        if (response.destroyed) return;
        this.options.onError(error);
        if (response.headersSent) response.destroy();
        else refuse(response, toProblem(error), { 'Retry-After': '5' });
      });
    }
    return true;
  }

  private async answer(rest: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, address, encodedPath = ''] = ADDRESS_AND_PATH.exec(rest) ?? [];
    const pointer = address && (await this.addresses.pointerAt(address));
    if (!pointer) return refuse(response, NOT_FOUND);
    this.options.onUse();
    for (const key of pointer.manifests) {
      const files = await this.files.byPath(key);
      if (!files) continue;
      const file = files.get(decoded(encodedPath));
      // Apps ask for languages that do not exist all the time, so a CDN may keep this answer too.
      if (!file) return refuse(response, NOT_FOUND, { 'Cache-Control': BRIEFLY });
      if (await this.send(file, request, response)) return;
    }
    throw new UnavailableError(
      'storage',
      `an object of the published ${pointer.manifests[0]} is missing or damaged`,
    );
  }

  /** Returns false if the store has lost the file. */
  private async send(
    file: ManifestFile,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<boolean> {
    const { 'accept-encoding': accepted, 'if-none-match': tags } = request.headers;
    const encoding = encodingFor(file, accepted);
    if (tags === '*' || tags?.includes(file.sha256))
      response.writeHead(304, cacheHeaders(file, encoding)).end();
    else if (file.size > LARGEST_HELD_BYTES) return this.stream(file, encoding, response);
    else {
      const body = await this.files.body(file, encoding);
      if (!body) return false;
      response.writeHead(200, fileHeaders(file, encoding, body.length)).end(body);
    }
    return true;
  }

  private async stream(file: ManifestFile, encoding: Encoding, response: ServerResponse): Promise<boolean> {
    const headers = fileHeaders(file, encoding, encoding === 'identity' ? file.size : undefined);
    if (response.req.method === 'HEAD') return Boolean(response.writeHead(200, headers).end());
    if (this.streams >= MOST_STREAMS)
      throw new UnavailableError('storage', 'too many large files are being sent');
    const closed = new AbortController();
    response.once('close', () => closed.abort());
    const { signal } = closed;
    let body: Writable | undefined;
    const take = async (piece: Uint8Array): Promise<void> => {
      if (!body) {
        response.writeHead(200, headers);
        body = encoding === 'gzip' ? createGzip() : response;
        if (body !== response) pipeline(body as ReturnType<typeof createGzip>, response, () => {});
      }
      if (!body.write(piece)) await once(body, 'drain', { signal });
    };
    this.streams++;
    try {
      const isThere = await this.options.storage.readPieces(file.key, take, signal);
      body?.end();
      return isThere;
    } finally {
      this.streams--;
    }
  }
}

/** A path that cannot be decoded names no file. */
function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return '';
  }
}

function refuse(response: ServerResponse, problem: Problem, more: OutgoingHttpHeaders = {}): void {
  const headers = {
    ...ALWAYS,
    'Content-Type': 'application/problem+json',
    'Cache-Control': 'no-store',
    ...more,
  };
  response.writeHead(PROBLEMS[problem.code], headers).end(JSON.stringify(problemBody(problem)));
}
