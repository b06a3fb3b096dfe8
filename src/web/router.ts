import express, { type RequestHandler, Router } from 'express';
import { type Options, rateLimit } from 'express-rate-limit';
import { PageAccess, type WebOptions } from './access.js';
import { readFileForm } from './file-form.js';
import { ICON, SCRIPTS, STYLE } from './frame.js';
import { ASK_ROUTES } from './pages/ask.js';
import { FOLLOW_ROUTES } from './pages/follow.js';
import { OPERATE_ROUTES } from './pages/operate.js';
import { SAVED_ROUTES } from './pages/saved.js';
import { UPLOAD_ROUTES } from './pages/upload.js';
import { PageError, type Route } from './visit.js';

const ROUTES: readonly Route[] = [
  ...ASK_ROUTES,
  ...FOLLOW_ROUTES,
  ...SAVED_ROUTES,
  ...UPLOAD_ROUTES,
  ...OPERATE_ROUTES,
];

const SIGN_IN_FAILURES = { limit: 10, windowMs: 15 * 60_000 };
/** This leaves room for a few thousand components. */
const LARGEST_FORM = '1mb';

/** The pages. Nothing changes on a GET, and every POST must come from one of them. */
export function webRouter(options: WebOptions): Router {
  const router = Router();
  const access = new PageAccess(options);
  for (const { path, type, bytes } of [ICON, STYLE, ...SCRIPTS]) {
    router.get(path, (_request, response) => {
      response.locals.route = '/assets/{file}';
      response.type(type).set('Cache-Control', 'public, max-age=31536000, immutable').send(bytes);
    });
  }

  const anonymousLimit = limit({
    limit: options.rateLimit,
    requestWasSuccessful: (_, response) => !!access.visitorOf(response),
  });
  const signedInLimit = limit({
    limit: options.rateLimit,
    skipSuccessfulRequests: false,
    skip: (_, response) => !access.visitorOf(response),
    keyGenerator: (_, response) => access.visitorOf(response)?.grant?.id ?? 'operator',
  });
  const readForm = express.text({
    type: 'application/x-www-form-urlencoded',
    limit: LARGEST_FORM,
    inflate: false,
  });
  const add = (
    { method, path, takesFile }: Pick<Route, 'method' | 'path' | 'takesFile'>,
    ...handlers: RequestHandler[]
  ): void => {
    router[method](
      path,
      access.begin(path),
      anonymousLimit,
      access.identify,
      signedInLimit,
      ...(takesFile ? [access.requireImport, readFileForm, options.restartClock] : [readForm]),
      access.checkForm,
      ...handlers,
      access.handleError,
    );
  };

  add({ method: 'get', path: '/sign-in' }, access.showSignIn);
  add({ method: 'post', path: '/sign-in' }, limit(SIGN_IN_FAILURES), access.signIn);
  add({ method: 'post', path: '/sign-out' }, access.signOut);
  for (const route of ROUTES) add(route, (request, response) => access.answer(route, request, response));

  // A browser gets a page for a path that does not exist. A program goes on to the API's answer.
  router.use((request, _response, next) =>
    request.accepts(['json', 'html']) === 'html' && !/^\/v1(\/|$)/.test(request.path)
      ? next()
      : next('router'),
  );
  add({ method: 'get', path: '/{*unknown}' }, () => {
    throw new PageError(404, 'There is no such page', 'Check the address for a slip, or go on from here.');
  });
  return router;
}

/** Counts in this process, by address, and only what fails, unless `options` say otherwise. */
function limit(options: Partial<Options>): RequestHandler {
  return rateLimit({
    windowMs: 60_000,
    skipSuccessfulRequests: true,
    legacyHeaders: false,
    standardHeaders: 'draft-6',
    validate: false,
    handler(_request, response, next): void {
      const minutes = Math.ceil(Number(response.get('Retry-After') ?? 60) / 60);
      next(
        new PageError(
          429,
          'Too many attempts',
          `Try again in ${minutes === 1 ? 'a minute' : `${minutes} minutes`}.`,
        ),
      );
    },
    ...options,
  });
}
