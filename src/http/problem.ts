import { STATUS_CODES } from 'node:http';
import type { Response } from 'express';
import { type RefusalReason, RefusedError } from '../db/refusal.js';
import { ImportLimitError } from '../requests/import-schemas.js';
import { UnavailableError } from '../support/errors.js';
import { BodyError } from '../support/read-body.js';

/** The `code` of each problem, and its status. */
export const PROBLEMS = {
  malformed: 400,
  unauthorized: 401,
  'read-only': 403,
  'not-found': 404,
  'wrong-method': 405,
  conflict: 409,
  'export-failed': 409,
  stale: 412,
  'too-large': 413,
  'not-json': 415,
  invalid: 422,
  unknown: 422,
  'key-reused': 422,
  'rate-limit': 429,
  'pending-limit': 429,
  internal: 500,
  unavailable: 503,
} as const;
export type ProblemCode = keyof typeof PROBLEMS;

const RETRY_AFTER_SECONDS: Partial<Record<ProblemCode, number>> = { 'pending-limit': 60, unavailable: 5 };

const REFUSALS: Record<Exclude<RefusalReason, 'broken-source'>, ProblemCode> = {
  invalid: 'invalid',
  unknown: 'unknown',
  conflict: 'conflict',
  limit: 'pending-limit',
};

const BODY_FAULTS = { 'too-large': 'too-large', busy: 'unavailable', 'cut-off': 'malformed' } as const;

export class Problem extends Error {
  override readonly name = 'Problem';

  constructor(
    readonly code: ProblemCode,
    detail: string,
    readonly field: string | null = null,
  ) {
    super(detail);
  }
}

/** Decides what the caller is told of an error. A server error's cause is withheld, since it may name hosts. */
export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof ImportLimitError) return new Problem('too-large', error.message, 'files');
  if (error instanceof BodyError) return new Problem(BODY_FAULTS[error.reason], error.message);
  if (error instanceof UnavailableError) {
    return new Problem('unavailable', `The ${error.service} is not available. Try again shortly.`);
  }
  if (error instanceof RefusedError) {
    const { reason, field, message } = error;
    if (reason === 'broken-source') {
      return new Problem('unavailable', "The site's source views are broken. The operator's log says how.");
    }
    if (reason === 'unknown' && (field === 'id' || field === 'saved'))
      return new Problem('not-found', message);
    if (field === 'version') return new Problem('stale', message, 'If-Match');
    return new Problem(field === 'Idempotency-Key' ? 'key-reused' : REFUSALS[reason], message, field);
  }
  // Express and its body parser put a status on what is the caller's fault.
  const { status, type, limit } = Object(error) as { status?: number; type?: string; limit?: number };
  if (status === 413) return new Problem('too-large', `The body may have at most ${limit} bytes.`);
  if (status === 415) return new Problem('not-json', 'Send the body as uncompressed JSON in UTF-8.');
  if (type === 'entity.parse.failed') {
    return new Problem('malformed', `The body is not a JSON object: ${(error as Error).message}`);
  }
  if (status === 400) return new Problem('malformed', 'The path or the body cannot be decoded.');
  return new Problem('internal', "Something went wrong on our side. The operator's log has the details.");
}

/** Sets the status, and the headers that go with it. */
export function startProblem(response: Response, { code }: Problem): Response {
  const retryAfter = RETRY_AFTER_SECONDS[code];
  if (retryAfter) response.set('Retry-After', String(retryAfter));
  if (code === 'unauthorized') response.set('WWW-Authenticate', 'Bearer');
  return response.status(PROBLEMS[code]);
}

/** The problem in the form of RFC 9457. */
export function problemBody({ code, message: detail, field }: Problem): object {
  const status = PROBLEMS[code];
  return {
    type: 'about:blank',
    title: STATUS_CODES[status],
    status,
    detail,
    code,
    field: field ?? undefined,
  };
}

export function sendProblem(response: Response, problem: Problem): void {
  startProblem(response, problem).type('application/problem+json').json(problemBody(problem));
}
