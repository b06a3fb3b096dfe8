import type { z } from 'zod';
import type { Grant } from '../requests/tokens.js';
import type { ProblemCode } from './problem.js';
import type { Services } from './services.js';

export interface Call<Query, Body> extends Services {
  grant: Grant;
  /** The path's one parameter, if it has one. */
  subject: string;
  query: Query;
  body: Body;
  idempotencyKey: string | undefined;
  /** Makes the answer a 202 that points to this export. */
  accepted(id: string, replayed: boolean): void;
}

/** One route of the API. The router and the OpenAPI document are both made from these. */
export interface Operation<Query = unknown, Body = unknown, Answer = unknown> {
  id: string;
  /** A `post` needs a token that may write. */
  method: 'get' | 'post';
  /** Below `/v1`, with its parameter as `{name}`. */
  path: string;
  summary: string;
  query?: z.ZodType<Query> & Pick<z.ZodObject, 'shape'>;
  body?: z.ZodType<Body>;
  answer: z.ZodType<Answer>;
  /** Answers 202, and takes an Idempotency-Key. */
  queues?: true;
  /** Besides those that any operation may meet. */
  problems: readonly ProblemCode[];
  run(call: Call<Query, Body>): Promise<NoInfer<Answer>>;
}

/** Checks `run` against the operation's own schemas. */
export function operation<Query, Body, Answer>(definition: Operation<Query, Body, Answer>): Operation {
  return definition;
}
