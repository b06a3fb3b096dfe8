import express, {
  type ErrorRequestHandler,
  type Express,
  type Request,
  type RequestHandler,
  type Response,
} from 'express';
import { RefusedError } from '../db/refusal.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { nameRoute } from './access.js';
import { apiRouter } from './api.js';
import type { HttpOptions } from './operation.js';
import { Problem, sendProblem, toProblem } from './problem.js';
import { recipientRouter, sendProblemPage } from './recipients.js';

const OUR_PATH =
  /^(\/(v1|download|unsubscribe|healthz|ask|follow|saved|upload|operate|sign-in|sign-out|assets)([/?]|$)|\/?(\?|$))/;
const PAGE_PATH = /^\/(download|unsubscribe)(\/|$)/;

// Answers hold secret links, and so does a page's own address, so neither may be cached or passed on.
const HEADERS = {
  'Cache-Control': 'no-store',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

/** `pages` handles every path that belongs neither to the API nor to a link in a mail. */
export function createApp(options: HttpOptions, pages: RequestHandler): Express {
  const app = express();
  app.disable('x-powered-by').disable('etag').set('trust proxy', options.proxies);
  app.use(startRequest(options));
  app.get('/healthz', nameRoute('/healthz'), (_request, response) => {
    response.json({ status: 'ok' });
  });
  app.use(apiRouter(options), recipientRouter(options), pages);
  app.use(() => {
    throw new Problem('not-found', `There is no such path. See ${options.basePath}/v1/openapi.json.`);
  });
  return app.use(answerError(options));
}

function startRequest({ basePath, services, log }: HttpOptions): RequestHandler {
  return (request, response, next) => {
    // A proxy may pass the path of PUBLIC_URL on, or take it off.
    const rest = request.url.slice(basePath.length);
    if (request.url.startsWith(basePath) && OUR_PATH.test(rest)) request.url = rest.replace(/^\/?/, '/');
    response.set(HEADERS).locals.services = services();
    const started = performance.now();
    response.once('close', () => {
      const { route = null, grant } = response.locals;
      if (route === '/healthz') return;
      const { method } = request;
      const status = response.headersSent ? response.statusCode : null;
      const fields = { method, route, status, ms: performance.now() - started, tokenId: grant?.id };
      log.event(
        'http.request',
        `${method} ${route ?? '(unknown path)'} ${status ?? '(the caller left)'}`,
        fields,
      );
    });
    next();
  };
}

/** Tells the operator of an error that is ours and not the caller's. */
export function reportError(
  { log, outages }: HttpOptions,
  error: unknown,
  request: Request,
  response: Response,
): void {
  const problem = toProblem(error);
  if (error instanceof UnavailableError) outages.failed(error);
  else if (
    problem.code === 'internal' ||
    (error instanceof RefusedError && error.reason === 'broken-source')
  ) {
    const message = errorMessage(error);
    log.event('http.error', message, {
      method: request.method,
      route: response.locals.route,
      error: message,
    });
  }
}

function answerError(options: HttpOptions): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    const problem = toProblem(error);
    reportError(options, error, request, response);
    if (response.headersSent) response.destroy();
    else if (PAGE_PATH.test(request.path)) sendProblemPage(response, problem);
    else sendProblem(response, problem);
  };
}
