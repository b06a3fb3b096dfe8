import type { z } from 'zod';
import type { Manifest } from '../delivery/manifest.js';
import type { Log } from '../log/log.js';
import type { Outages } from '../log/outages.js';
import type { RequestServices } from '../operations/as-token.js';
import { type ExportDetails, exportDetails, submitAs } from '../operations/as-token.js';
import type { LatestParts } from '../requests/saved-latest.js';
import type { Poll, Purpose } from '../requests/saved-polls.js';
import type { Submission } from '../requests/submit.js';
import type { Grant } from '../requests/tokens.js';
import type { ProblemCode } from './problem.js';

export interface Call<Query, Body> extends Services {
  grant: Grant;
  /** The path of PUBLIC_URL. */
  basePath: string;
  /** The path's first parameter, if it has one. */
  subject: string;
  /** All of the path's parameters, by name. */
  parameters: Readonly<Record<string, string | undefined>>;
  query: Query;
  body: Body;
  idempotencyKey: string | undefined;
  /** For an operation that `polls`, what the check of the token has read along the way. */
  poll: Poll | undefined;
  /** One of the operation's `headers`. */
  header(name: string): string | undefined;
  /** Reads the body of an operation that `takesFile`. That takes time, so `use` gets services with a new time limit. */
  withFile(mostBytes: number, use: (bytes: Buffer, services: Services) => Promise<void>): Promise<void>;
  /** Makes the answer one of the operation's `replies`. */
  reply(status: number, headers?: Record<string, string>): void;
  /** Makes the answer a 202 that points to this export. */
  accepted(id: string, replayed: boolean): void;
}

export interface Reply {
  description: string;
  /** By name, what each says. */
  headers?: Readonly<Record<string, string>>;
  /** `null` for none. By default, the operation's `answer`. */
  body?: z.ZodType | null;
}

/** One route of the API. The router and the OpenAPI document are both made from these. */
export interface Operation<Query = unknown, Body = unknown, Answer = unknown> {
  id: string;
  method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** The right that the token needs. By default `get` needs none, and any other method needs `write`. */
  needs?: 'read' | 'write' | 'import';
  /** Below `/v1`, with each parameter as `{name}`. */
  path: string;
  summary: string;
  query?: z.ZodType<Query> & Pick<z.ZodObject, 'shape'>;
  /** The request's headers that it reads: by name, what each does. */
  headers?: Readonly<Record<string, string>>;
  body?: z.ZodType<Body>;
  largestBodyBytes?: number;
  /** Set if the body is a file's bytes. Such calls come by the hundred, and so have a rate limit of their own. */
  takesFile?: true;
  answer: z.ZodType<Answer>;
  /** Set if the operation answers 202 and takes an Idempotency-Key. */
  queues?: true;
  /** Set if the operation polls the saved export that its path names. One statement then checks the token and polls. */
  polls?: Purpose;
  /** The answers by status, for an operation that does not just answer 200 or queue. */
  replies?: Readonly<Record<number, Reply>>;
  /** The problems that it may answer with, besides those that any operation may. */
  problems: readonly ProblemCode[];
  run(call: Call<Query, Body>): Promise<NoInfer<Answer>>;
}

/** Checks `run` against the operation's own schemas. */
export function operation<Query, Body, Answer>(definition: Operation<Query, Body, Answer>): Operation {
  return definition;
}

export function rightFor({ needs, method }: Operation): NonNullable<Operation['needs']> {
  return needs ?? (method === 'get' ? 'read' : 'write');
}

/** The `run` of an operation that `queues`. */
export async function queue(call: Call<unknown, unknown>, what: Submission): Promise<ExportDetails> {
  const { id, replayed } = await submitAs(call, what, call.idempotencyKey);
  const answer = await exportDetails(call, id);
  call.accepted(id, replayed);
  return answer;
}

export interface Services extends RequestServices, Omit<LatestParts, keyof RequestServices> {
  readManifest(key: string): Promise<Manifest | null>;
  signAll(keys: readonly string[], seconds: number): Promise<string[]>;
}

export interface HttpOptions {
  /** The services for a request that has just arrived. */
  services(): Services;
  log: Log;
  outages: Outages;
  /** The path of PUBLIC_URL, with no slash at its end. */
  basePath: string;
  /** Requests a minute. */
  rateLimit: number;
  /** How many proxies stand in front, whose X-Forwarded-For is believed. */
  proxies: number;
}
