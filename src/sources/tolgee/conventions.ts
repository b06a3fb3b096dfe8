// Where Tolgee's own exports differ from what ours would be for any other ICU catalog.
import type { Format } from '../../messages/format.js';
import type { Catalog, Message } from '../../messages/model.js';
import { withPluralRule } from '../../messages/plurals/forms.js';
import type { Conventions, FormatSteps } from '../platforms/platform.js';
import { asAndroidResources } from './android.js';
import { gettextSteps } from './gettext.js';
import { pluralUnwrapper } from './plurals.js';

/** Gives one message the syntax `tolgee`. The catalog stays `icu`, so that ICU files get its texts as they are. */
const SYNTAX_FLAG = 'tolgee-format';
const TAG = /<(\/?)([a-zA-Z][\w.-]*)(\/?>)?/g;

function flagged(message: Message, sign: RegExp): Message {
  const { id, translations, flags } = message;
  const isWanted =
    !flags.includes(SYNTAX_FLAG) && (sign.test(id) || translations.some((text) => sign.test(text)));
  return isWanted ? { ...message, flags: [...flags, SYNTAX_FLAG] } : message;
}

function unflagged(message: Message): Message {
  const { flags } = message;
  return flags.includes(SYNTAX_FLAG)
    ? { ...message, flags: flags.filter((flag) => flag !== SYNTAX_FLAG) }
    : message;
}

/** FormatJS takes tags that come in pairs and have no attributes, and the app gives a function for each. */
function tagsOf(text: string): string[] | null {
  const [names, open]: [string[], string[]] = [[], []];
  for (const [, closes, name = '', end] of text.matchAll(TAG)) {
    if (!end || (closes && open.pop() !== name)) return null;
    if (!closes && end === '>') for (const list of [names, open]) list.push(name);
  }
  return open.length === 0 ? names : null;
}

/** Quotes what FormatJS would read otherwise than Tolgee: an apostrophe before a tag, and tags that it refuses. */
function forFormatJs(message: Message): Message {
  if (!message.flags.includes(SYNTAX_FLAG)) return message;
  const known = tagsOf(message.id) ?? [];
  const rewrite = (text: string): string => {
    const keepsTags = tagsOf(text)?.every((name) => known.includes(name));
    if (keepsTags) return text.replace(/''|'(?=[<>])/g, "''");
    // Apostrophes on either side go inside the quotes, where they cannot be taken for the end of one.
    return text.replace(
      /'[{}#](?:[^']|'')*'|('*)(<+)('*)|''|'(?=>)/g,
      (run, before = '', signs?: string, after = '') => {
        const doubled = (apostrophes: string): string => "''".repeat(Math.ceil(apostrophes.length / 2));
        return signs ? `${doubled(before)}'${signs}${doubled(after)}'` : run === "'" ? "''" : run;
      },
    );
  };
  const { sourceMessage } = message;
  return {
    ...unflagged(message),
    id: rewrite(message.id),
    translations: message.translations.map(rewrite),
    sourceMessage: sourceMessage && {
      ...sourceMessage,
      translations: sourceMessage.translations.map(rewrite),
    },
  };
}

function forFormat(format: Format, catalog: Catalog): FormatSteps {
  const gettext = gettextSteps(format, catalog);
  const finishFile = format.name === 'android' ? asAndroidResources : undefined;
  if (catalog.syntax !== 'icu') return { finish: gettext?.finish, finishFile };
  const prepare = (message: Message): Message => {
    if (format.dialect?.syntax === 'icu') return forFormatJs(message);
    const named = gettext?.prepare(message) ?? message;
    return named === message ? flagged(message, /\{/) : unflagged(named);
  };
  return { prepare, finish: gettext?.finish ?? unflagged, finishFile };
}

export const conventions: Conventions = {
  // Tolgee stores no plural rule, and goes by CLDR's.
  decoder(stored) {
    const catalog = { ...stored, header: withPluralRule(stored) };
    // The flag keeps the checks from applying FormatJS's rules for tags.
    return {
      catalog,
      decode: stored.syntax === 'icu' ? (message) => flagged(message, /[<>]/) : pluralUnwrapper(catalog),
    };
  },
  placeholders: ({ syntax }) => (syntax === 'icu' ? 'native' : 'keep'),
  forFormat,
};
