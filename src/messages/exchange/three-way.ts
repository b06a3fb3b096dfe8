// Compares a returned message with what it held when it left and with what is stored now, to tell the translator's
// work from rows that are merely old.
import { isZeroForm, type Pair } from '../bilingual.js';
import type { Message } from '../model.js';
import type { Exchange, ExchangeRow } from './model.js';
import { sourceHash, textHash } from './record.js';

type Rows = readonly (ExchangeRow | undefined)[];

export interface Returned {
  /** The rows by form. Where the translator has left a text or a state alone, they have the stored one. */
  rows: Rows;
  /** The row to name in a report. */
  row: ExchangeRow;
  isConflict: boolean;
  /** If the source has changed since, this is the text that the translator saw. */
  madeFor: Pick<Message, 'id' | 'idPlural'> | null;
  /** The translator saw today's source text, and so can confirm a translation for it. */
  showsSource: boolean;
}

type Compare = (
  message: Message,
  pairs: readonly Pair[],
  rows: Rows,
  isUnedited: Exchange['isUnedited'],
) => Returned;

const EMPTY = textHash('');

/** Without a record, every row is taken for the translator's word. */
export const withoutHandOut: Compare = (message, pairs, given, isUnedited) => {
  // An outdated translation goes out as fuzzy, and must not come back as one that apps leave out.
  const wasShownFuzzy = message.outdated === true && !message.flags.includes('fuzzy');
  const rows = given.map((row) => (row?.state === 'fuzzy' && wasShownFuzzy ? withoutState(row) : row));
  const showsSource = given.every((row, form) => {
    const source = pairs[form]?.source ?? '';
    return !row || row.source === row.key || row.source === source || isUnedited(row.source, source);
  });
  const row = given.find((each, form) => each && each.target !== pairs[form]?.target) ?? given.find(Boolean);
  return { rows, row: row as ExchangeRow, isConflict: false, madeFor: null, showsSource };
};

export const sinceHandOut: Compare = (message, pairs, given, isUnedited) => {
  const forms = given.map((row, form) => row && compareForm(message, pairs[form] as Pair, row, isUnedited));
  const touched = forms.find((form) => form?.isTouched);
  const isConflict =
    forms.some((form) => form?.hasMoved) && forms.some((form) => form?.isTouched && form.differs);
  const rows = forms.map((form) => {
    if (!form) return undefined;
    const { row, stored, isTouched, hasMoved } = form;
    const isTaken = isTouched || (isConflict && hasMoved && row.record?.state !== 'prefilled');
    // The record has no hash of the comments, so an untouched row can only add to them.
    const addsComment = row.notes.comments?.join('\n').startsWith(message.comments.join('\n'));
    const leftFuzzy = row.record?.state === 'fuzzy' && row.state === 'fuzzy';
    const statesNothing = leftFuzzy ? !message.flags.includes('fuzzy') || !touched : !isTouched;
    return {
      ...(statesNothing ? withoutState(row) : row),
      target: isTaken ? row.target : stored,
      notes: touched || addsComment ? row.notes : {},
    };
  });

  const current = sourceHash(message);
  const isLate = given.some((row) => row?.record && row.record.sourceHash !== current);
  const plural = given.findLast((row, form) => row && form > 0 && !isZeroForm(row));
  const madeFor = {
    id: given[0]?.source ?? message.previousId ?? message.id,
    idPlural: message.idPlural === null ? null : (plural?.source ?? message.idPlural),
  };
  const row = touched?.row ?? (given.find(Boolean) as ExchangeRow);
  return { rows, row, isConflict, madeFor: isLate ? madeFor : null, showsSource: !isLate };
};

interface ComparedForm {
  row: ExchangeRow;
  stored: string;
  /** The translator has changed the text or the state. */
  isTouched: boolean;
  /** The row's text is not the stored one. */
  differs: boolean;
  /** The stored text has changed since the hand-out, to something other than the row's. */
  hasMoved: boolean;
}

function compareForm(
  message: Message,
  pair: Pair,
  row: ExchangeRow,
  isUnedited: Exchange['isUnedited'],
): ComparedForm {
  const { targetHash = EMPTY, state = 'done' } = row.record ?? {};
  const stored = pair.target;
  const differs = row.target !== stored && !isUnedited(row.target, stored);
  const isPrefilled = state === 'prefilled';
  const storedIsAsLeft = textHash(stored) === (isPrefilled ? EMPTY : targetHash);
  // A form for 0 that the message lacks holds a copy of another form.
  const isStandIn =
    targetHash === EMPTY && isZeroForm(pair) && message.metadata.absentCategories?.includes('zero');
  const textIsAsLeft =
    textHash(row.target) === targetHash ||
    textHash(row.target.normalize('NFC')) === targetHash ||
    (isPrefilled ? row.target === '' || isUnedited(row.target, pair.source) : storedIsAsLeft && !differs);
  const hasState = row.target !== '' && (row.state === 'done' || row.state === 'fuzzy');
  const isTouched = !textIsAsLeft || (hasState && (row.state === 'done') !== (state === 'done'));
  return { row, stored, isTouched, differs, hasMoved: differs && !storedIsAsLeft && !isStandIn };
}

function withoutState(row: ExchangeRow): ExchangeRow {
  return { ...row, state: 'unstated' };
}
