import { isUtf8 } from 'node:buffer';
import express, { type Request, type RequestHandler, type Response, Router } from 'express';
import { z } from 'zod';
import { withoutOtherProjects } from '../operations/as-token.js';
import { nameRoute, onlyMethods, requireToken } from './access.js';
import { openApiDocument } from './openapi.js';
import type { HttpOptions, Operation } from './operation.js';
import { OPERATIONS } from './operations.js';
import { LARGEST_BODY_BYTES, Problem } from './problem.js';
import { IdempotencyKey } from './schemas.js';

const NO_QUERY = z.strictObject({});

const JSON_TYPES = ['application/json', 'application/merge-patch+json'];

const parseJson = express.json({
  type: JSON_TYPES,
  limit: LARGEST_BODY_BYTES,
  inflate: false,
  verify(_request, _response, bytes, charset): void {
    // The parser would put U+FFFD in place of such bytes, and a mail would go to another address.
    if (charset === 'utf-8' && !isUtf8(bytes)) throw new Problem('malformed', 'The body is not valid UTF-8.');
  },
});

/** Serves everything below `/v1`. */
export function apiRouter({ basePath, rateLimit }: HttpOptions): Router {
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
  for (const path of new Set(OPERATIONS.map((operation) => operation.path))) {
    const operations = OPERATIONS.filter((operation) => operation.path === path);
    const route = router.route(`/v1${path.replace(/\{\w+\}/, ':subject')}`);
    route.all(nameRoute(`/v1${path}`), onlyMethods(operations.map(({ method }) => method)), ...authenticate);
    for (const operation of operations) route[operation.method](handler(operation, basePath));
  }
  return router;
}

function handler(operation: Operation, basePath: string): RequestHandler<{ subject?: string }> {
  return async (request, response) => {
    const { services, grant } = response.locals;
    if (operation.method !== 'get' && !grant.write)
      throw new Problem('read-only', 'This token may only read.');
    const key = operation.queues && request.get('idempotency-key');
    const running = operation.run({
      ...services,
      grant,
      basePath,
      subject: request.params.subject ?? '',
      query: check(operation.query ?? NO_QUERY, request.query, 'query', 'malformed'),
      body: operation.body && check(operation.body, await readJson(request, response), 'body', 'invalid'),
      idempotencyKey: check(IdempotencyKey.optional(), key, 'Idempotency-Key', 'malformed'),
      header: (name) => request.get(name),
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
    else response.type('json').end(JSON.stringify(answer));
  };
}

async function readJson(request: Request, response: Response): Promise<unknown> {
  if (!request.is(JSON_TYPES)) {
    throw new Problem('not-json', 'Send a JSON object, with "Content-Type: application/json".');
  }
  await new Promise((resolve, reject) =>
    parseJson(request, response, (error) => (error ? reject(error) : resolve(null))),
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
  if (issue.code === 'unrecognized_keys') {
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
