// Spells the changes to single entries of a PO file, and leaves every other line of the entry alone.
import { DEFAULT_FORMAT_OPTIONS } from '../../messages/format.js';
import type { Message } from '../../messages/model.js';
import { insertion } from '../../messages/patch/lines.js';
import type { Span, Splice } from '../../messages/patch/patcher.js';
import type { Charset } from './charset.js';
import { isHeader } from './header.js';
import { rowOf } from './pack.js';
import { PoEntryWriter } from './po-entry.js';
import type { EntryLayout, Field } from './po-layout.js';
import { headerString, type Wrapping } from './po-wrapping.js';
import { Problems } from './problems.js';

type Fields = [keyword: string, value: string][];

/** The parts of an entry that translators change. The rest belongs to the tool that extracts the messages. */
export function changedParts(was: Message, now: Message): Record<'texts' | 'state' | 'comments', boolean> {
  const forms = Math.max(was.translations.length, now.translations.length);
  const isSame = (form: number): boolean => (was.translations[form] ?? '') === (now.translations[form] ?? '');
  const texts =
    was.idPlural !== now.idPlural || Array.from({ length: forms }, (_, form) => isSame(form)).includes(false);
  return {
    texts,
    // gettext's tools drop the flag of an untranslated entry, and that is no edit.
    state: isFuzzy(was) !== isFuzzy(now) && (texts || now.translations.some(Boolean)),
    comments: was.comments.join('\n') !== now.comments.join('\n'),
  };
}

function isFuzzy({ flags }: Message): boolean {
  return flags.includes('fuzzy');
}

export class EntrySplicer {
  constructor(
    private readonly text: string,
    private readonly wrap: Wrapping,
    private readonly charset: Charset,
  ) {}

  /** Gives a new entry, with no line end after it. */
  entry(message: Message): string {
    const lines = [...this.commentLines(message), ...this.previousLines(message)];
    if (isHeader(message))
      return [...lines, 'msgid ""', headerString(message.translations[0] ?? '')].join('\n');
    for (const [keyword, value] of fieldsOf(message)) {
      lines.push(
        prefixed(message.obsolete ? '#~ ' : '', this.wrap({ keyword, value, flags: message.flags })),
      );
    }
    return lines.join('\n');
  }

  edit(layout: EntryLayout, was: Message, now: Message): Splice[] {
    const { texts, state, comments } = changedParts(was, now);
    const firstField = Math.max(this.lineStart(layout.fields[0] as Field), layout.start);
    const splices: Splice[] = [];
    if (comments) {
      const lines = this.commentLines(now).filter((line) => /^#( |$)/.test(line));
      splices.push(...this.replaceLines(layout.comments, lines, layout.start));
    }
    if (state) splices.push(...this.setFuzzy(layout, isFuzzy(now), layout.previous[0]?.start ?? firstField));
    if ((texts || state) && String(previousFieldsOf(was)) !== String(previousFieldsOf(now))) {
      splices.push(...this.replaceLines(layout.previous, this.previousLines(now), firstField));
    }
    if (texts) splices.push(...this.replaceFields(layout, was, now));
    return splices;
  }

  /** Takes an entry out, with the empty lines before it. */
  remove({ start, end }: EntryLayout): Splice {
    let from = start;
    while (this.text[from - 1] === '\n') from--;
    return { start: from, end, text: '' };
  }

  private replaceFields({ fields }: EntryLayout, was: Message, now: Message): Splice[] {
    const last = fields.at(-1) as Field;
    if (isHeader(now)) {
      return [
        { ...last, text: headerString(now.translations[0] ?? '', this.text.slice(last.start, last.end)) },
      ];
    }
    const [before, after] = [fieldsOf(was), fieldsOf(now)];
    const write = ([keyword, value]: Fields[number]): string =>
      this.wrap({ keyword, value, flags: was.flags });
    const keywords = (list: Fields): string => list.map(([keyword]) => keyword).join();
    if (keywords(before) === keywords(after)) {
      return after.flatMap((field, index) =>
        field[1] === before[index]?.[1] ? [] : { ...(fields[index] as Field), text: write(field) },
      );
    }
    const first = fields.findIndex(({ keyword }) => keyword === 'msgid') + 1;
    const span = { start: (fields[first] as Field).start, end: last.end };
    return [{ ...span, text: after.slice(first).map(write).join('\n') }];
  }

  /** gettext heeds only the last `#,` line of an entry. */
  private setFuzzy({ flags }: EntryLayout, fuzzy: boolean, otherwiseAt: number): Splice[] {
    const last = flags.at(-1);
    if (!last) return [insertion(otherwiseAt, '#, fuzzy\n')];
    const line = this.text.slice(last.start, last.end);
    if (fuzzy) return [{ ...last, text: `#, fuzzy,${line.slice(2)}` }];
    const others = line
      .slice(2)
      .replace(/(?<![^\s,])fuzzy(?![^\s,])[\s,]*/g, '')
      .replace(/[\s,]+$/, '');
    if (others !== '') return [{ ...last, text: `#,${others}` }];
    return this.replaceLines(
      flags.filter((each) => each === last || /fuzzy/.test(this.text.slice(each.start, each.end))),
      [],
      0,
    );
  }

  private replaceLines(old: readonly Span[], lines: readonly string[], otherwiseAt: number): Splice[] {
    const text = lines.map((line) => `${line}\n`).join('');
    if (old.length === 0) return [insertion(otherwiseAt, text)];
    return old.map(({ start, end }, index) => ({ start, end: end + 1, text: index === 0 ? text : '' }));
  }

  /** The comments, references and flags, as `po` writes them. */
  private commentLines(message: Message): string[] {
    const writer = new PoEntryWriter(DEFAULT_FORMAT_OPTIONS, this.charset, new Problems());
    writer.write(rowOf(message));
    const lines = Buffer.from(writer.out.take()).toString().split('\n');
    return lines.filter((line) => /^#(?![~|])/.test(line));
  }

  private previousLines(message: Message): string[] {
    return previousFieldsOf(message).map(([keyword, value]) =>
      prefixed(message.obsolete ? '#~| ' : '#| ', this.wrap({ keyword, value, flags: message.flags })),
    );
  }

  private lineStart({ start }: Span): number {
    return this.text.lastIndexOf('\n', start) + 1;
  }
}

function prefixed(prefix: string, lines: string): string {
  return prefix + lines.replaceAll('\n', `\n${prefix}`);
}

function idFields(context: string | null, id: string, idPlural: string | null): Fields {
  const all = Object.entries({ msgctxt: context, msgid: id, msgid_plural: idPlural });
  return all.filter((field): field is Fields[number] => field[1] !== null);
}

function fieldsOf({ context, id, idPlural, translations }: Message): Fields {
  const forms: Fields =
    idPlural === null
      ? [['msgstr', translations[0] ?? '']]
      : translations.map((text, form) => [`msgstr[${form}]`, text]);
  return [...idFields(context, id, idPlural), ...forms];
}

function previousFieldsOf({ previousContext, previousId, previousIdPlural }: Message): Fields {
  return previousId === null ? [] : idFields(previousContext, previousId, previousIdPlural);
}
