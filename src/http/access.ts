import type { Request, RequestHandler, Response } from 'express';
import { type Options, rateLimit } from 'express-rate-limit';
import { grantAndPoll, type Poll, type PollRequest, type Purpose } from '../requests/saved-polls.js';
import { type Grant, grantOf, hashToken } from '../requests/tokens.js';
import type { Services } from './operation.js';
import { Problem } from './problem.js';
import { LatestQuery, savedName } from './saved-schemas.js';

declare module 'express-serve-static-core' {
  interface Locals {
    services: Services;
    grant: Grant;
    /** What to poll while the token is checked, and what that gave. */
    toPoll?: PollRequest;
    poll?: Poll | undefined;
    /** The pattern that matched, for the log. A path may hold a link's secret. */
    route?: string;
  }
}

/** Counts requests in this process, by the client's address unless `options` say otherwise. */
export function limitRate(perMinute: number, options: Partial<Options> = {}): RequestHandler {
  return rateLimit({
    windowMs: 60_000,
    limit: perMinute,
    standardHeaders: 'draft-6',
    legacyHeaders: false,
    // Its checks of the setup write plain text among our log lines.
    validate: false,
    handler: (_request, _response, next) =>
      next(new Problem('rate-limit', `The limit is ${perMinute} requests a minute.`)),
    ...options,
  });
}

function bearer(request: Request): string {
  return /^Bearer +(\S+)$/i.exec(request.get('authorization') ?? '')?.[1] ?? '';
}

/** Has the check of the token poll the saved export that the path names. */
export function pollWithToken(purpose: Purpose): RequestHandler {
  return ({ params, query: given }, response, next) => {
    const query = LatestQuery.safeParse(given).data;
    const name = query && savedName({ subject: String(params.name), query });
    // One who follows a build mostly needs no freshness token.
    if (name) response.locals.toPoll = { name, purpose, withToken: query?.build === undefined };
    next();
  };
}

async function findGrant(token: string, response: Response): Promise<Grant | null> {
  const { services, toPoll } = response.locals;
  if (!toPoll) return grantOf(services.primary, token);
  const { grant, poll } = await grantAndPoll(services, toPoll, token);
  const fresh = poll?.fresh;
  response.locals.poll = poll;
  // If the caller leaves, others may still be waiting on its token, which is then left to expire.
  if (fresh) response.once('finish', () => services.finishedTokens.push(fresh.token));
  return grant;
}

/** Lets a request with a live token through, within that token's rate. */
export function requireToken(perMinute: number, tokenPerMinute: number = perMinute): RequestHandler[] {
  // Unknown tokens are limited by address before they reach the database. A token that has worked is exempt
  // from that, so that someone at the same address with a wrong token cannot lock it out.
  const known = new Set<string>();
  const fingerprint = (request: Request): string => hashToken(bearer(request)).toString('base64');
  const authenticate: RequestHandler = async (request, response, next) => {
    const grant = await findGrant(bearer(request), response);
    if (!grant) {
      known.delete(fingerprint(request));
      throw new Problem(
        'unauthorized',
        'Send a token that has not been revoked, as "Authorization: Bearer TOKEN".',
      );
    }
    known.add(fingerprint(request));
    response.locals.grant = grant;
    next();
  };
  return [
    limitRate(perMinute, { skip: (request) => known.has(fingerprint(request)) }),
    authenticate,
    limitRate(tokenPerMinute, { keyGenerator: (_request, response: Response) => response.locals.grant.id }),
  ];
}

export function nameRoute(route: string): RequestHandler {
  return (_request, response, next) => {
    response.locals.route = route;
    next();
  };
}

export function onlyMethods(methods: readonly string[]): RequestHandler {
  const allowed = methods.flatMap((method) => (method === 'get' ? ['GET', 'HEAD'] : method.toUpperCase()));
  return (request, response, next) => {
    if (allowed.includes(request.method)) return next();
    response.set('Allow', allowed.join(', '));
    throw new Problem('wrong-method', `This path takes ${allowed.join(', ')}.`);
  };
}
