// An app that loads Tolgee's PO files asks for a key's name. So there the name is the msgid, and where it has
// placeholders, the app fills in just those.
import type { Format } from '../../messages/format.js';
import type { Catalog, Message } from '../../messages/model.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { flaggedSyntax } from '../../messages/syntax/names.js';
import { printfDirectives } from '../../messages/syntax/printf.js';
import type { FormatSteps } from '../platforms/platform.js';
import { type Piece, piecesOf } from './icu-text.js';
import { type Writer, withForms } from './plurals.js';

const GETTEXT_FORMATS = ['po', 'mo', 'po-changed', 'kde-po'];
const CONTEXT_END = '\x04';
const BRACES = /^(?!.*,\s*(?:plural|select)).*\{\w+\}/s;

export function gettextSteps(
  format: Format,
  catalog: Catalog,
): Required<Omit<FormatSteps, 'finishFile'>> | null {
  if (!GETTEXT_FORMATS.includes(format.name)) return null;
  const forms = new PluralForms(catalog);
  const blank = catalog.language === null ? ['', ''] : forms.blank();

  const prepare = (message: Message): Message => {
    const { id, context } = nameOf(message);
    const plural = message.metadata.tolgeePluralId;
    const [flag, write] = syntaxOf(plural || id) ?? [];
    if (!flag || !write) return message;
    const written =
      plural === undefined
        ? { ...message, translations: [write(piecesOf(message.translations[0] ?? '', null))] }
        : withForms(message, forms, write);
    const { sourceMessage: _, ...own } = written;
    const idPlural = plural === undefined ? null : plural || id;
    return { ...own, key: null, context, id, idPlural, flags: [...message.flags, flag] };
  };

  const finish = (message: Message): Message => {
    if (message.key === null) return message;
    const { id, context } = nameOf(message);
    const plural = message.metadata.tolgeePluralId;
    const isBlankPlural = plural !== undefined && !message.translations.some(Boolean);
    const isSourceText = [id, message.key].includes(message.id);
    const note = isSourceText || message.metadata.lacksSourceText ? [] : `Source: ${message.id}`.split('\n');
    return {
      ...message,
      key: null,
      context,
      id,
      idPlural: message.idPlural !== null || isBlankPlural ? plural || id : null,
      translations: isBlankPlural ? blank : message.translations,
      // msgfmt would compare the translation's placeholders with those of the name, which has none.
      flags: [
        ...message.flags.filter((flag) => flaggedSyntax([flag]) === undefined),
        // Only under this flag does an MO file spell such a macro in each system's own way.
        ...(id.includes('%<PRI') ? ['c-format'] : []),
      ],
      extractedComments: [...message.extractedComments, ...note],
    };
  };
  return { prepare, finish };
}

function nameOf({ key, id }: Message): Pick<Message, 'id' | 'context'> {
  const name = key ?? id;
  const end = name.indexOf(CONTEXT_END);
  return { id: name.slice(end + 1), context: end > 0 ? name.slice(0, end) : null };
}

/** The format flag for a name that has placeholders, and how to write ICU's arguments as those. */
function syntaxOf(name: string): [flag: string, write: Writer] | undefined {
  const directives = printfDirectives(name);
  if (directives.length > 0) {
    const flag = directives.some((each) => each.startsWith('%(')) ? 'python-format' : 'c-format';
    return [flag, (pieces) => asPrintf(pieces, directives)];
  }
  if (!BRACES.test(name)) return undefined;
  const write: Writer = (pieces) =>
    pieces.map((each) => (typeof each === 'string' ? each : `{${each.argument}}`)).join('');
  return ['python-brace-format', write];
}

/** On import, Tolgee turns `%s` into `{0}`, `%(n)d` into `{n, number}` and `%%` into `%`. It leaves the likes of `%5lu` alone. */
function asPrintf(pieces: readonly Piece[], directives: readonly string[]): string {
  const bare = (directive: string): string => directive.replace(/^%(?:\d+\$)?/, '');
  const known = new Set(directives.map(bare));
  const parts = pieces.flatMap((piece): (string | { place: number | null; directive: string })[] => {
    if (typeof piece !== 'string') return [directiveFor(piece, directives)];
    return piece.split(/(?=%)/).flatMap((text) => {
      const [directive] = printfDirectives(text);
      if (!directive || !known.has(bare(directive))) return text.replace('%', '%%');
      const place = /^%(\d+)\$/.exec(directive)?.[1];
      return [{ place: place ? Number(place) : null, directive }, text.slice(directive.length)];
    });
  });
  const slots = parts.filter((part) => typeof part !== 'string');
  const isInOrder = slots.every(({ place }, index) => place === null || place === index + 1);
  return parts
    .map((part) => {
      if (typeof part === 'string') return part;
      return `%${isInOrder ? '' : `${part.place ?? slots.indexOf(part) + 1}$`}${bare(part.directive)}`;
    })
    .join('');
}

function directiveFor(
  { argument, written }: Exclude<Piece, string>,
  directives: readonly string[],
): string | { place: number | null; directive: string } {
  const named = directives.find((each) => each.startsWith(`%(${argument})`));
  if (named) return { place: null, directive: named };
  const isCount = written === '#' && !/^\d+$/.test(argument);
  const index = isCount ? directives.findIndex((each) => /[diu]$/.test(each)) : Number(argument);
  const directive = directives.find((each) => each.startsWith(`%${index + 1}$`)) ?? directives[index];
  // Braces that the file had as text have stayed braces.
  return directive ? { place: directive.startsWith('%(') ? null : index + 1, directive } : written;
}
