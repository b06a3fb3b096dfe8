// A PO file of unfinished work has its hand-out records in comments, and comes back as rows like any table.
import type { ParsedCatalog } from '../reader.js';
import type { Exchange, ExchangeRow } from './model.js';
import { takeRecords } from './record.js';

/** Every message of such a file has a record, so its start is enough to tell. */
const MESSAGES_SAMPLED = 100;

/** Returns undefined for a file that has no records. */
export function recordedRows({ messages, lines = [], warnings }: ParsedCatalog): Exchange | undefined {
  const isRecorded = messages
    .slice(0, MESSAGES_SAMPLED)
    .some((each) => each.extractedComments.length > 0 && takeRecords(each).records.length > 0);
  if (!isRecorded) return undefined;
  const rows = messages.flatMap((message, index) => {
    const { records } = takeRecords(message);
    const { context, key, id, idPlural, translations, flags, comments, obsolete } = message;
    const place = lines[index] ?? 0;
    return (obsolete ? [] : translations).map(
      (target, form): ExchangeRow => ({
        ...{ context, key, target, counts: null },
        line: typeof place === 'number' ? place : place.start,
        source: form === 0 ? id : (idPlural ?? id),
        form: idPlural === null ? null : form,
        state: flags.includes('fuzzy') ? 'fuzzy' : 'done',
        notes: comments.length > 0 ? { comments } : {},
        record: records[form],
      }),
    );
  });
  return { rows, warnings, isUnedited: () => false };
}
