import { isUtf8 } from 'node:buffer';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import express, { type Request, type RequestHandler, type Response, Router } from 'express';
import { z } from 'zod';
import { withoutOtherProjects } from '../operations/as-token.js';
import { IMPORT_LIMITS } from '../requests/import-schemas.js';
import { withBody } from '../support/read-body.js';
import { nameRoute, onlyMethods, pollWithToken, requireToken } from './access.js';
import { openApiDocument } from './openapi.js';
import { type HttpOptions, type Operation, rightFor } from './operation.js';
import { OPERATIONS } from './operations.js';
import { Problem } from './problem.js';
import { IdempotencyKey } from './schemas.js';

const NO_QUERY = z.strictObject({});

const JSON_TYPES = ['application/json', 'application/merge-patch+json'];

const LARGEST_BODY_BYTES = 64 * 1024;

/** A large answer, such as a manifest with its thousands of like links, is sent compressed. */
const COMPRESSED_FROM = 16 * 1024;

const LACKS_RIGHT = {
  write: 'This token may only read.',
  import:
    'This token may not send files. The operator makes one that may with "l10n-export token create --import".',
};

function jsonParser(limit: number): RequestHandler {
  return express.json({
    type: JSON_TYPES,
    limit,
    inflate: false,
    verify(_request, _response, bytes, charset): void {
      // The parser would put U+FFFD in place of such bytes, and a mail would go to another address.
      if (charset === 'utf-8' && !isUtf8(bytes))
        throw new Problem('malformed', 'The body is not valid UTF-8.');
    },
  });
}

/** Serves everything below `/v1`. */
export function apiRouter(options: HttpOptions): Router {
  const { basePath, rateLimit } = options;
  const router = Router();
  const document = openApiDocument(OPERATIONS, basePath);
  router.all(
    '/v1/openapi.json',
    nameRoute('/v1/openapi.json'),
    onlyMethods(['get']),
    (_request, response) => {
      response.json(document);
    },
  );

  const authenticate = requireToken(rateLimit);
  const authenticateUpload = requireToken(rateLimit, Math.max(rateLimit, IMPORT_LIMITS.files));
  for (const path of new Set(OPERATIONS.map((operation) => operation.path))) {
    const operations = OPERATIONS.filter((operation) => operation.path === path);
    const route = router.route(`/v1${path.replace(/\{(\w+)\}/g, ':$1')}`);
    const guards = operations.some(({ takesFile }) => takesFile) ? authenticateUpload : authenticate;
    const polling = operations.flatMap(({ polls }) => (polls ? pollWithToken(polls) : []));
    route.all(
      nameRoute(`/v1${path}`),
      onlyMethods(operations.map(({ method }) => method)),
      ...polling,
      ...guards,
    );
    for (const operation of operations) route[operation.method](handler(operation, options));
  }
  return router;
}

function handler(operation: Operation, options: HttpOptions): RequestHandler<Record<string, string>> {
  const { basePath } = options;
  const right = rightFor(operation);
  const parseJson = jsonParser(operation.largestBodyBytes ?? LARGEST_BODY_BYTES);
  return async (request, response) => {
    const { services, grant, poll } = response.locals;
    if (right !== 'read' && !grant[right]) throw new Problem('read-only', LACKS_RIGHT[right]);
    const key = operation.queues && request.get('idempotency-key');
    const running = operation.run({
      ...services,
      grant,
      poll,
      basePath,
      subject: Object.values(request.params)[0] ?? '',
      parameters: request.params,
      query: check(operation.query ?? NO_QUERY, request.query, 'query', 'malformed'),
      body:
        operation.body &&
        check(operation.body, await readJson(parseJson, request, response), 'body', 'invalid'),
      idempotencyKey: check(IdempotencyKey.optional(), key, 'Idempotency-Key', 'malformed'),
      header: (name) => request.get(name),
      withFile: (mostBytes, use) => withBody(request, mostBytes, (bytes) => use(bytes, options.services())),
      reply: (status, headers = {}) => void response.status(status).set(headers),
      accepted(id, replayed): void {
        response.status(202).location(`${basePath}/v1/exports/${id}`);
        if (replayed) response.set('Idempotent-Replayed', 'true');
      },
    });
    const answer = await running.catch((error: unknown) => {
      throw withoutOtherProjects(error, grant);
    });
    // Express's `json()` would turn some answers into a 304 by rules of its own.
    if (answer === null) response.end();
    else response.type('json').end(await encoded(JSON.stringify(answer), request, response));
  };
}

async function encoded(text: string, request: Request, response: Response): Promise<string | Buffer> {
  if (text.length < COMPRESSED_FROM) return text;
  response.vary('Accept-Encoding');
  if (!request.get('accept-encoding') || !request.acceptsEncodings('gzip')) return text;
  response.set('Content-Encoding', 'gzip');
  return promisify(gzip)(text, { level: 3 });
}

async function readJson(parseJson: RequestHandler, request: Request, response: Response): Promise<unknown> {
  if (!request.is(JSON_TYPES)) {
    throw new Problem('not-json', 'Send a JSON object, with "Content-Type: application/json".');
  }
  await new Promise((resolve, reject) =>
    parseJson(request, response, (error?: unknown) => (error ? reject(error) : resolve(null))),
  );
  const body: unknown = request.body;
  // In a change, null puts the default back.
  if (request.method === 'PATCH' || typeof body !== 'object' || !body || Array.isArray(body)) return body;
  // As in SQL, null stands for an option that is not given. Many languages write it for an unset field.
  return Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null));
}

function check<T>(schema: z.ZodType<T>, value: unknown, whole: string, code: 'malformed' | 'invalid'): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0] as z.core.$ZodIssue;
  if (issue.code === 'unrecognized_keys' && issue.path.length === 0) {
    const field = issue.keys[0]?.slice(0, 100);
    const known = Object.keys(schema instanceof z.ZodObject ? schema.shape : {}).join(', ');
    throw new Problem(
      code,
      `The ${whole} has no ${JSON.stringify(field)}. It takes ${known || 'nothing'}.`,
      field,
    );
  }
  const field = String(issue.path[0] ?? whole);
  throw new Problem(code, `${z.core.toDotPath(issue.path) || whole}: ${issue.message}.`, field);
}
