import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { NAMED_IMPORTS } from './import-operations.js';
import { type Operation, type Reply, rightFor } from './operation.js';
import { PROBLEMS, type ProblemCode } from './problem.js';
import { PUBLISHED_ROUTE } from './published/server.js';
import { NAMED_SAVED } from './saved-schemas.js';
import { IdempotencyKey, NAMED, ProblemBody } from './schemas.js';

const ALWAYS: readonly ProblemCode[] = ['malformed', 'unauthorized', 'rate-limit', 'internal', 'unavailable'];

const QUEUED: Record<number, Reply> = {
  202: {
    description: 'Accepted',
    headers: { Location: 'The export.', 'Idempotent-Replayed': '`true` if the key had been used before.' },
  },
};

const SCHEMAS: typeof NAMED = { ...NAMED, ...NAMED_SAVED, ...NAMED_IMPORTS };
const FILE_BODY = { required: true, content: { 'application/octet-stream': {} } };

function uri(name: string): string {
  return `#/components/schemas/${name}`;
}

function content(mediaType: string, schema: z.ZodType): object {
  const name = Object.keys(SCHEMAS).find((name) => SCHEMAS[name] === schema);
  return { [mediaType]: { schema: name ? { $ref: uri(name) } : inline(schema) } };
}

function inline(schema: z.core.$ZodType): { description?: string | undefined } {
  const { $schema, ...rest } = z.toJSONSchema(schema);
  return rest;
}

function parameter(name: string, place: 'path' | 'query' | 'header', type: z.core.$ZodType): object {
  const { description, ...schema } = inline(type);
  return { name, in: place, required: place === 'path', description, schema };
}

function responses(operation: Operation): object {
  const { queues, replies, answer, problems } = operation;
  const codes: ProblemCode[] = [
    ...ALWAYS,
    ...problems,
    ...(rightFor(operation) !== 'read' ? (['read-only'] as const) : []),
  ];
  const failures = [...new Set(codes.map((code) => PROBLEMS[code]))].map((status) => [
    status,
    {
      description: `${STATUS_CODES[status]}: \`${codes.filter((code) => PROBLEMS[code] === status).join('`, `')}\``,
      content: content('application/problem+json', ProblemBody),
    },
  ]);
  const successes = Object.entries(replies ?? (queues ? QUEUED : { 200: { description: 'OK' } })).map(
    ([status, { description, headers, body = answer }]: [string, Reply]) => [
      status,
      {
        description,
        headers:
          headers &&
          Object.fromEntries(
            Object.entries(headers).map(([name, description]) => [
              name,
              { description, schema: { type: 'string' } },
            ]),
          ),
        content: body ? content('application/json', body) : undefined,
      },
    ],
  );
  return Object.fromEntries([...successes, ...failures]);
}

function describe(operation: Operation): object {
  const { id, summary, path, query, headers = {}, body, queues, takesFile } = operation;
  return {
    operationId: id,
    summary,
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => parameter(name, 'path', z.string())),
      ...Object.entries(query?.shape ?? {}).map(([name, type]) => parameter(name, 'query', type)),
      ...Object.entries(headers).map(([name, text]) => parameter(name, 'header', z.string().describe(text))),
      ...(queues ? [parameter('Idempotency-Key', 'header', IdempotencyKey)] : []),
    ],
    requestBody: takesFile
      ? FILE_BODY
      : body && { required: true, content: content('application/json', body) },
    responses: responses(operation),
  };
}

/** This route is outside the API: it takes no token, and its answer is the file itself. */
function describePublishedFile(): object {
  const problem = content('application/problem+json', ProblemBody);
  return {
    operationId: 'getPublishedFile',
    summary: 'Get a file of a published export, at `publicUrl/PATH`',
    security: [],
    parameters: [
      parameter('address', 'path', z.string().describe('The last part of `publicUrl`.')),
      parameter('path', 'path', z.string().describe("The file's path in the export, with its slashes.")),
      parameter('If-None-Match', 'header', z.string().describe('The ETag of the file that you have.')),
    ],
    responses: {
      200: { description: 'OK', content: { '*/*': {} } },
      304: { description: 'The file that you have is current' },
      404: { description: 'Not Found: `not-found`', content: problem },
      503: { description: 'Service Unavailable: `unavailable`', content: problem },
    },
  };
}

function namedSchemas(): object {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(SCHEMAS)) registry.add(schema, { id });
  // As input, answers stay open to fields that a later release adds.
  const { schemas } = z.toJSONSchema(registry, { uri, io: 'input' });
  return Object.fromEntries(
    Object.entries(schemas).map(([name, { $schema, $id, ...schema }]) => [name, schema]),
  );
}

export function openApiDocument(operations: readonly Operation[], basePath: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    const path = `/v1${operation.path}`;
    paths[path] = { ...paths[path], [operation.method]: describe(operation) };
  }
  paths[PUBLISHED_ROUTE] = { get: describePublishedFile() };
  return {
    openapi: '3.1.0',
    info: {
      title: 'l10n-export',
      version: '1',
      description:
        'Push translation files, queue exports and follow them. Make a token with `l10n-export token create`.',
    },
    servers: [{ url: basePath || '/' }],
    security: [{ token: [] }],
    paths,
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } }, schemas: namedSchemas() },
  };
}
