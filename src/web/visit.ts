import type { Bearer, RequestServices } from '../operations/as-token.js';
import type { SiteFigures } from '../operations/monitor/site-figures.js';
import type { Visitor } from '../requests/sign-ins.js';
import type { Markup } from '../support/markup.js';

export interface SentFile {
  name: string;
  bytes: Buffer;
}

/** One request for a page. */
export interface Visit {
  services: RequestServices;
  visitor: Visitor | null;
  /** The form that was posted, or else the query. */
  values: URLSearchParams;
  /** The file of a route that `takesFile`. */
  file: SentFile | null;
  /** The part of the path that names an export or an import. */
  id: string;
  /** What a form must send back to show that it is one of ours. */
  csrf: string;
  /** Where the visitor reaches `serve`, with no slash at its end. */
  address: string;
  /** A path of these pages, below that of PUBLIC_URL. */
  link(path: string, query?: Record<string, string | null | undefined>): string;
  figures(): Promise<SiteFigures>;
}

export type TokenVisit = Visit & Bearer;

export interface Page {
  title: string;
  body: Markup;
  /** The path of the entry in the menu that it belongs to. */
  section?: string;
  status?: number;
}

export type Answer = Page | { redirect: string } | { json: object; status: number } | { fragment: Markup };

interface Address {
  method: 'get' | 'post';
  path: string;
  takesFile?: true;
}

/** With `viewer`, the operator is let in too, as one who may read every project. */
export type Route =
  | (Address & { needs: 'viewer' | 'token' | 'write' | 'import'; answer(visit: TokenVisit): Promise<Answer> })
  | (Address & { needs: 'operator'; answer(visit: Visit): Promise<Answer> });

/** A page that says why the one asked for cannot be had. */
export class PageError extends Error {
  override readonly name = 'PageError';

  constructor(
    readonly status: number,
    readonly title: string,
    message: string,
    /** What to do next, if that is not going back to the page that the visitor came from. */
    readonly next?: { path: string; label: string },
  ) {
    super(message);
  }
}
