// Makes a form take effect once, however often a double click or a reload sends it, and to whichever server.
import { createHash } from 'node:crypto';
import { pause } from '../support/time.js';
import { type Answer, PageError, type Visit } from './visit.js';

const LOOK_EVERY_MS = 100;
const MOST_LOOKS = 100;

/**
 * Each form is drawn with a random `once`. The first to arrive acts, and its repeats are led to the same page. An
 * action that is refused is forgotten, and a form that was changed is a new action.
 */
export async function actOnce(visit: Visit, path: string, act: () => Promise<Answer>): Promise<Answer> {
  const { values, file, services } = visit;
  if (!values.has('once')) return act();
  const fingerprint = createHash('sha256')
    .update(`${path} ${values} `)
    .update(file?.bytes ?? '')
    .digest();
  for (let looks = 0; looks < MOST_LOOKS; looks++) {
    const { rows } = await services.primary.query<{ is_first: boolean; location: string | null }>(
      'SELECT * FROM l10n_export.begin_page_action($1)',
      [fingerprint],
    );
    if (rows[0]?.location) return { redirect: rows[0].location };
    if (rows[0]?.is_first) return actAndRecord(visit, fingerprint, act);
    await pause(LOOK_EVERY_MS);
  }
  throw new PageError(
    409,
    'This was sent before',
    'It has not been answered yet, and may have taken effect. Have a look before you try again.',
  );
}

async function actAndRecord(visit: Visit, fingerprint: Buffer, act: () => Promise<Answer>): Promise<Answer> {
  let location: string | null = null;
  try {
    const answer = await act();
    if ('redirect' in answer) location = answer.redirect;
    return answer;
  } finally {
    // If this fails the answer is still right, and a repeat is told that the form was sent before.
    await visit.services.primary
      .query('SELECT l10n_export.end_page_action($1, $2)', [fingerprint, location])
      .catch(() => {});
  }
}
