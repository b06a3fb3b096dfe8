import { createHash } from 'node:crypto';
import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import type { RequestServices } from '../operations/as-token.js';
import type { SiteFigures } from '../operations/monitor/site-figures.js';
import { isSameSecret, newSecret, SIGN_IN_SECONDS, SignIns, type Visitor } from '../requests/sign-ins.js';
import { sentFileOf } from './file-form.js';
import { frame } from './frame.js';
import { actOnce } from './once.js';
import { DRAFT_ROUTE } from './pages/ask.js';
import { problemPage, sectionOf } from './pages/problem.js';
import { signInPage, whySignedOut } from './pages/sign-in.js';
import { answerWithRights, mayNotImport } from './rights.js';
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
  publicUrl: string | undefined;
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

/** The browser's own word that a request comes from one of our pages. It holds when the cookie has gone or changed. */
function isFromOurPage(request: Request): boolean {
  return request.get('sec-fetch-site') === 'same-origin';
}

function wantsJson(request: Request): boolean {
  return request.accepts(['html', 'json']) === 'json';
}

function signedOut(): PageError {
  return new PageError(401, 'You are signed out', whySignedOut(null));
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
      if (!given && (request.method !== 'POST' || isFromOurPage(request)))
        this.setCookie(request, response, secret);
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

  readonly checkForm: RequestHandler = async (request, response, next) => {
    const { values, csrf, visitor } = this.visit(request, response);
    const isOurs =
      isSameSecret(values.get('csrf') ?? '', csrf) &&
      !/^(cross|same)-site$/.test(request.get('sec-fetch-site') ?? '');
    if (request.method !== 'POST' || isOurs) return next();
    if (isFromOurPage(request) && !visitor && request.path !== '/sign-in') throw signedOut();
    if (isFromOurPage(request) && values.has('keep') && !wantsJson(request))
      return this.showDraft(String(values), request, response.status(403));
    throw new PageError(
      403,
      'This form is out of date',
      'Go back, load the page again, and send it once more. Cookies must be allowed.',
    );
  };

  readonly showSignIn: RequestHandler = async (request, response) => {
    const ending = await this.endOfSignIn(response);
    const reason = ending && whySignedOut(ending);
    this.send(request, response, signInPage(this.visit(request, response), { reason }));
  };

  readonly signIn: RequestHandler = async (request, response) => {
    const visit = this.visit(request, response);
    const signIns = this.signIns(response);
    const secret = await signIns.open(visit.values.get('token')?.trim() ?? '');
    if (!secret) {
      const refusal = 'This token is not known, or has been revoked.';
      return this.send(request, response, signInPage(visit, { refusal }));
    }
    await signIns.close(this.secretOf(response));
    this.setCookie(request, response, secret);
    const draft = visit.values.get('draft');
    if (draft) {
      this.states.set(response, { secret, isNew: false, visitor: await signIns.visitorOf(secret) });
      return this.showDraft(draft, request, response);
    }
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
    if (visit.visitor) {
      const act = (): Promise<Answer> => answerWithRights(route, visit);
      const isAction = route.method === 'post' && route.needs !== 'token';
      return this.send(request, response, await (isAction ? actOnce(visit, request.path, act) : act()));
    }
    if (route.method === 'post') throw signedOut();
    // The first page shows the sign-in form itself. Any other page redirects to it, and is shown afterwards.
    if (route.path === '/') await this.showSignIn(request, response, () => {});
    else this.send(request, response, { redirect: visit.link('/sign-in', { next: request.url }) });
  }

  readonly handleError: ErrorRequestHandler = async (error: unknown, request, response, _next) => {
    const visit = this.visit(request, response);
    const page = problemPage(visit, error, request);
    const { status } = page;
    if (status >= 500) this.options.onError(error, request, response);
    const message = status === 401 ? whySignedOut(await this.endOfSignIn(response)) : page.message;
    const next = sectionOf(request.path).path;
    if (wantsJson(request)) {
      // Only our own scripts can read this. It lets them go on after a sign-in in another tab.
      const signIn = status === 401 ? visit.link('/sign-in', { next }) : undefined;
      return this.send(request, response, { status, json: { error: message, csrf: visit.csrf, signIn } });
    }
    if (status !== 401) return this.send(request, response, page);
    const values = new URLSearchParams({ next, draft: visit.values.has('keep') ? String(visit.values) : '' });
    const reason = `${message} What you sent has had no effect.`;
    this.send(request, response, { ...signInPage({ ...visit, values }, { reason }), status });
  };

  visit(request: Request, response: Response): Visit {
    const { basePath, publicUrl, servicesOf, figures } = this.options;
    const sent: unknown = request.method === 'POST' ? request.body : request.url.replace(/^[^?]*/, '');
    return {
      services: servicesOf(response),
      visitor: this.visitorOf(response),
      values: new URLSearchParams(typeof sent === 'string' ? sent : ''),
      file: sentFileOf(request),
      id: String(request.params.id ?? ''),
      csrf: csrfOf(this.secretOf(response)),
      address: (publicUrl ?? `${request.protocol}://${request.host}`).replace(/\/+$/, ''),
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
    else
      response
        .status(answer.status ?? response.statusCode)
        .send(frame(this.visit(request, response), answer));
  }

  /** Draws a form that could not be taken with all that was filled in, so that it can be sent again. */
  private showDraft(draft: string, request: Request, response: Response): Promise<void> {
    request.body = `${draft}&unsent=1`;
    return this.answer(DRAFT_ROUTE, request, response);
  }

  /** The form for signing in is worth showing even while the database cannot say this. */
  private async endOfSignIn(response: Response): Promise<'revoked' | 'expired' | null> {
    if (this.states.get(response)?.isNew || this.visitorOf(response)) return null;
    return this.signIns(response)
      .endOf(this.secretOf(response))
      .catch(() => null);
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
      // Browsers may reach us through TLS, whatever the last hop is.
      secure: /^https:/i.test(this.options.publicUrl ?? '') || request.secure,
      path: this.options.basePath || '/',
      maxAge: SIGN_IN_SECONDS * 1000,
    });
  }
}
