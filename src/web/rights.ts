// Which pages a visitor who has signed in may have.
import type { Grant } from '../requests/tokens.js';
import { type Answer, PageError, type Route, type Visit } from './visit.js';

const OPERATOR_GRANT: Grant = { id: '0', projects: null, write: false, import: false };
const TO_START = { path: '/', label: 'To the first page' };

export function mayNotImport(): PageError {
  return new PageError(
    403,
    'Not allowed',
    'This token may not send files. Ask the operator for one that may.',
  );
}

export async function answerWithRights(route: Route, visit: Visit): Promise<Answer> {
  const own = visit.visitor?.grant;
  if (route.needs === 'operator') {
    if (!own) return route.answer(visit);
    throw new PageError(
      403,
      'This page is for operators',
      'Sign out, and sign in with OPERATOR_TOKEN.',
      TO_START,
    );
  }
  if (!own && route.path === '/') return { redirect: visit.link('/operate') };
  if (!own && route.needs !== 'viewer') {
    const message = 'OPERATOR_TOKEN opens the page Operate, and the exports that it lists.';
    throw new PageError(403, 'This page needs an API token', message, TO_START);
  }
  const grant = own ?? OPERATOR_GRANT;
  if (route.needs === 'write' && !grant.write)
    throw new PageError(
      403,
      'Not allowed',
      'This token may only read. Ask the operator for one that may write.',
    );
  if (route.needs === 'import' && !grant.import) throw mayNotImport();
  return route.answer({ ...visit, ...visit.services, grant });
}
