import { FORMATS } from '../../src/formats/index.js';
import { createMessage } from '../../src/messages/model.js';
import { pluralHeader, writeMessages } from './support.js';
import { POLISH } from './xliff/cases.js';

/** What the formats for translators share in their tests. */

export const formatNamed = (name) => FORMATS.find((each) => each.name === name);

/** A message of every kind that these formats keep. */
export const MESSAGES = [
  {
    id: 'Open',
    translations: ['Otwórz'],
    references: ['a.c:1', 'b.c'],
    extractedComments: ['A verb', 'Short'],
  },
  {
    id: 'Open',
    context: 'door',
    translations: ['Otwarte'],
    flags: ['fuzzy', 'c-format'],
    comments: ['Unsure'],
  },
  { id: 'Close' },
  {
    id: '%d file',
    idPlural: '%d files',
    translations: ['%d plik', '%d pliki', '%d plików'],
    flags: ['c-format'],
  },
  { id: 'A dog', idPlural: 'Dogs', translations: ['Pies', '', 'Psów'], flags: ['fuzzy'], context: 'pets' },
  { id: '-v, --verbose', translations: ['=SUM(A1); "x",\n\t<y> & _x0041_ '] },
  { id: "'-q'", translations: ["'-q' 😀"] },
  { id: '007', translations: ['1.50'] },
  { key: 'menu.save', id: 'Save', translations: ['Zapisz'] },
  { key: 'n cats', id: 'A cat', idPlural: 'Cats', translations: ['Kot', 'Koty', 'Kotów'] },
].map(createMessage);

export function exported(format, messages = MESSAGES, catalog = {}, options = {}) {
  const polish = { language: 'pl', header: pluralHeader(POLISH), ...catalog };
  return writeMessages(formatNamed(format), messages, polish, options);
}

/** A record says what its row held when it was exported, so an edit in place leaves it as it is. */
export const withoutRecords = (text) => text.replace(/l10n1:[^"<]*/g, '');

/** `[key or source, …translations]`, with `?` at the end for a fuzzy one. */
export const outline = ({ messages }) =>
  messages.map(({ key, id, translations, flags }) => [
    key ?? id,
    ...translations,
    ...(flags.includes('fuzzy') ? ['?'] : []),
  ]);
