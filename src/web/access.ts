import { createHash } from 'node:crypto';
import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import type { RequestServices } from '../operations/as-token.js';
import type { SiteFigures } from '../operations/monitor/site-figures.js';
import { isSameSecret, newSecret, SIGN_IN_SECONDS, SignIns, type Visitor } from '../requests/sign-ins.js';
import { sentFileOf } from './file-form.js';
import { frame } from './frame.js';
import { problemPage } from './pages/problem.js';
import { signInPage } from './pages/sign-in.js';
import { type Answer, PageError, type Route, type Visit } from './visit.js';

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
const COOKIE = 'l10n_export';
const SECRET = new RegExp(`(?:^|; *)${COOKIE}=([\\w-]{43})(?:;|$)`);
/** A sign-in may redirect only to these pages. */
const OUR_PAGE = /^\/(ask|follow|saved|upload|operate)([/?][\w/?&=%+.~*-]*)?$/;

export interface WebOptions {
  /** The path of PUBLIC_URL, with no slash at its end. */
  basePath: string;
  /** Whether browsers reach us through TLS, whatever the last hop is. */
  secure: boolean;
  operatorToken: string | undefined;
  /** Requests a minute. */
  rateLimit: number;
  servicesOf(response: Response): RequestServices;
  /** Gives a request its full time again, after an upload has used some of it. */
  restartClock: RequestHandler;
  figures(): Promise<SiteFigures>;
  /** Is called for an error that is the server's fault and not the visitor's. */
  onError(error: unknown, request: Request, response: Response): void;
}

function csrfOf(secret: string): string {
  return createHash('sha256').update(`form ${secret}`).digest('base64url');
}

function signedOut(): PageError {
  return new PageError(401, 'You are signed out', 'Sign in again, and send this once more.');
}

function mayNotImport(): PageError {
  return new PageError(
    403,
    'Not allowed',
    'This token may not send files. Ask the operator for one that may.',
  );
}

/** Checks the cookie, the sign-in and the rights of each request before a page answers it. */
export class PageAccess {
  private readonly states = new WeakMap<
    Response,
    { secret: string; isNew: boolean; visitor: Visitor | null }
  >();

  constructor(private readonly options: WebOptions) {}

  visitorOf(response: Response): Visitor | null {
    return this.states.get(response)?.visitor ?? null;
  }

  /** A visitor who is not signed in gets a secret too, which guards the form for signing in. */
  begin(path: string): RequestHandler {
    return (request, response, next) => {
      response.locals.route = path.replace(':id', '{id}');
      response.set({ 'Content-Security-Policy': POLICY, 'X-Robots-Tag': 'noindex' });
      const given = SECRET.exec(request.get('cookie') ?? '')?.[1];
      const secret = given ?? newSecret();
      // Another site's POST comes without our cookie, and must not replace it.
      if (!given && request.method !== 'POST') this.setCookie(request, response, secret);
      this.states.set(response, { secret, isNew: !given, visitor: null });
      next();
    };
  }

  readonly identify: RequestHandler = async (_request, response, next) => {
    const state = this.states.get(response);
    if (state && !state.isNew) state.visitor = await this.signIns(response).visitorOf(state.secret);
    next();
  };

  /** A file is read only from someone who may send one. */
  readonly requireImport: RequestHandler = (_request, response, next) => {
    const visitor = this.visitorOf(response);
    if (!visitor) throw signedOut();
    if (!visitor.grant?.import) throw mayNotImport();
    next();
  };

  readonly checkForm: RequestHandler = (request, response, next) => {
    const { values, csrf } = this.visit(request, response);
    const isOurs =
      isSameSecret(values.get('csrf') ?? '', csrf) &&
      !/^(cross|same)-site$/.test(request.get('sec-fetch-site') ?? '');
    if (request.method === 'POST' && !isOurs) {
      throw new PageError(
        403,
        'This form is out of date',
        'Go back, load the page again, and send it once more. Cookies must be allowed.',
      );
    }
    next();
  };

  readonly signIn: RequestHandler = async (request, response) => {
    const visit = this.visit(request, response);
    const signIns = this.signIns(response);
    const secret = await signIns.open(visit.values.get('token')?.trim() ?? '');
    if (!secret)
      return this.send(request, response, signInPage(visit, 'This token is not known, or has been revoked.'));
    await signIns.close(this.secretOf(response));
    this.setCookie(request, response, secret);
    const next = visit.values.get('next') ?? '';
    this.send(request, response, { redirect: visit.link(OUR_PAGE.test(next) ? next : '/') });
  };

  readonly signOut: RequestHandler = async (request, response) => {
    await this.signIns(response).close(this.secretOf(response));
    this.setCookie(request, response, newSecret());
    this.send(request, response, { redirect: this.visit(request, response).link('/sign-in') });
  };

  async answer(route: Route, request: Request, response: Response): Promise<void> {
    const visit = this.visit(request, response);
    const send = (answer: Answer): void => this.send(request, response, answer);
    if (!visit.visitor) {
      if (route.method === 'post') throw signedOut();
      // The first page shows the sign-in form itself. Any other page redirects to it, and is shown afterwards.
      if (route.path === '/') return send(signInPage(visit));
      return send({ redirect: visit.link('/sign-in', { next: request.url }) });
    }
    const { grant } = visit.visitor;
    if (route.needs === 'operator') {
      if (grant)
        throw new PageError(403, 'This page is for operators', 'Sign out, and sign in with OPERATOR_TOKEN.');
      return send(await route.answer(visit));
    }
    if (!grant) {
      if (route.path === '/') return send({ redirect: visit.link('/operate') });
      throw new PageError(
        403,
        'This page needs an API token',
        'OPERATOR_TOKEN opens the page Operate alone.',
      );
    }
    if (route.needs === 'write' && !grant.write)
      throw new PageError(403, 'Not allowed', 'This token may only read.');
    if (route.needs === 'import' && !grant.import) throw mayNotImport();
    send(await route.answer({ ...visit, ...visit.services, grant }));
  }

  readonly handleError: ErrorRequestHandler = (error: unknown, request, response, _next) => {
    const page = problemPage(this.visit(request, response), error);
    if (page.status >= 500) this.options.onError(error, request, response);
    const wantsJson = request.accepts(['html', 'json']) === 'json';
    this.send(request, response, wantsJson ? { json: { error: page.message }, status: page.status } : page);
  };

  visit(request: Request, response: Response): Visit {
    const { basePath, servicesOf, figures } = this.options;
    const sent: unknown = request.method === 'POST' ? request.body : request.url.replace(/^[^?]*/, '');
    return {
      services: servicesOf(response),
      visitor: this.visitorOf(response),
      values: new URLSearchParams(typeof sent === 'string' ? sent : ''),
      file: sentFileOf(request),
      id: String(request.params.id ?? ''),
      csrf: csrfOf(this.secretOf(response)),
      figures,
      link(path, query = {}): string {
        const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
        return basePath + path + (given.length > 0 ? `?${new URLSearchParams(given)}` : '');
      },
    };
  }

  send(request: Request, response: Response, answer: Answer): void {
    if ('redirect' in answer) response.redirect(303, answer.redirect);
    else if ('json' in answer) response.status(answer.status).json(answer.json);
    else if ('fragment' in answer) response.send(answer.fragment.markup);
    else response.status(answer.status ?? 200).send(frame(this.visit(request, response), answer));
  }

  private secretOf(response: Response): string {
    return this.states.get(response)?.secret ?? newSecret();
  }

  private signIns(response: Response): SignIns {
    return new SignIns(this.options.servicesOf(response).primary, this.options.operatorToken);
  }

  private setCookie(request: Request, response: Response, secret: string): void {
    response.cookie(COOKIE, secret, {
      httpOnly: true,
      sameSite: 'lax',
      secure: this.options.secure || request.secure,
      path: this.options.basePath || '/',
      maxAge: SIGN_IN_SECONDS * 1000,
    });
  }
}
