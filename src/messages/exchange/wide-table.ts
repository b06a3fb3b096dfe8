// Many teams keep one sheet with a column of keys and a column for each language. This reads and lays out such a table.
import { languageLikelihood } from '../catalog-path.js';
import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOutput,
  type SharedFile,
} from '../format.js';
import { type KeyedEntry, keyedCatalog } from '../keyed.js';
import { languageTag, parseLanguage, sameLanguage } from '../language.js';
import { collect } from '../patch/edits.js';
import type { ParsedCatalog } from '../reader.js';
import type { Confidence } from '../recognition.js';
import type { Exchange, ExchangeRow } from './model.js';
import { linesOf } from './rows.js';

const KEY_NAME = /^(?:(?:string|text|message|translation|resource)[\s_-]*)?(?:keys?|id|name|identifier)$/i;
const COMMENT_NAME = /^(?:comments?|description|notes?|context)$/i;

export interface WideHeader {
  /** Without a column of keys, this is the first language's. */
  key: number;
  comment: number;
  /** The source comes first: English if there is any, and else the first column. */
  languages: { language: string; column: number }[];
}

export interface WideRow {
  cells: readonly string[];
  line: number;
  sheet?: string;
}

let codesByName: Map<string, string> | undefined;

/** A column may be headed `de`, `German`, `Deutsch` or `German (de)`. */
function languageOf(heading: string): string | undefined {
  const code = /[([]([\w@-]+)[)\]]$/.exec(heading)?.[1] ?? heading;
  // Most short words are some language's code of three letters.
  const isCode = /^[a-z]{2}(?![a-z])|^[a-z]{3}(?![a-zA-Z])|^[A-Z]{2}(?![a-zA-Z])/.test(code);
  const spelled = code.replace(/^[A-Z]+/, (base) => base.toLowerCase());
  if (isCode && ['sure', 'likely'].includes(languageLikelihood(spelled) ?? '')) return spelled;
  codesByName ??= namesOfLanguages();
  return codesByName.get(heading.toLowerCase());
}

function namesOfLanguages(): Map<string, string> {
  const letters = [...'abcdefghijklmnopqrstuvwxyz'];
  const all = Intl.DisplayNames.supportedLocalesOf(
    letters.flatMap((first) => letters.map((second) => first + second)),
  );
  const english = new Intl.DisplayNames('en', { type: 'language' });
  const names = (code: string): (string | undefined)[] => [
    english.of(code),
    new Intl.DisplayNames(code, { type: 'language' }).of(code),
  ];
  return new Map(
    all.flatMap((code) => names(code).map((name): [string, string] => [name?.toLowerCase() ?? code, code])),
  );
}

/** Reads a row as the header of a table with several languages, if it is one. */
export function wideHeaderOf(cells: readonly (string | undefined)[]): WideHeader | null {
  const headings = Array.from(cells, (cell = '') => cell.replace(/["\ufeff]/g, '').trim());
  const named = headings.findIndex((heading) => KEY_NAME.test(heading));
  const first = headings.findIndex(Boolean);
  if (headings.filter(Boolean).length < 2) return null;
  const languages = headings.flatMap((heading, column) => {
    const language = column === named || heading === '' ? undefined : languageOf(heading);
    return language ? [{ language, column }] : [];
  });
  const key = named >= 0 ? named : languages[0]?.column === first ? Math.max(first - 1, 0) : -1;
  const isDistinct =
    new Set(languages.map(({ language }) => languageTag(language))).size === languages.length;
  if (key < 0 || languages.length < 2 || !isDistinct) return null;
  const source = languages.find(({ language }) => isEnglish(language)) ?? languages[0];
  return {
    key,
    comment: headings.findIndex((heading) => COMMENT_NAME.test(heading)),
    languages: languages.toSorted((a, b) => Number(b === source) - Number(a === source)),
  };
}

function isEnglish(language: string): boolean {
  return parseLanguage(language)?.base === 'en';
}

/** A table of data may have columns such as `no` and `to`, so in a tree it takes two unmistakable languages. */
export function wideConfidence({ languages }: WideHeader, isNamed: boolean): Confidence {
  const sure = languages.filter(({ language }) => languageLikelihood(language) === 'sure');
  return isNamed || sure.length > 1 || isEnglish(languages[0]?.language ?? '') ? 'sure' : 'no';
}

/** Gives a catalog for each language, the source first. `exchange` holds what is true of the whole file. */
export function wideCatalogs(
  tables: readonly { header: WideHeader; rows: readonly WideRow[] }[],
  exchange: Omit<Exchange, 'rows'>,
): ParsedCatalog[] {
  const all = tables.flatMap(({ header }) => header.languages.map(({ language }) => language));
  const [source = 'en'] = all;
  const languages = all.filter(
    (language, at) => all.findIndex((each) => sameLanguage(each, language)) === at,
  );
  return languages.map((language) => {
    const isSource = language === source;
    const entries: KeyedEntry[] = [];
    const rows: ExchangeRow[] = [];
    const warnings = isSource ? [...exchange.warnings] : [];
    for (const { header, rows: cellRows } of tables) {
      const column = header.languages.find((each) => sameLanguage(each.language, language))?.column ?? -1;
      for (const { cells, line, sheet } of cellRows) {
        const [key = '', value = ''] = [cells[header.key], cells[column]];
        if (value === '' || (KEY_NAME.test(key) && wideHeaderOf(cells))) continue;
        if (key.trim() === '') {
          warnings.push(`Line ${line} was left out of ${language}: it has no key.`);
          continue;
        }
        entries.push({ key, value, line, comments: isSource ? linesOf(cells[header.comment]) : undefined });
        const text = cells[header.languages[0]?.column ?? -1] || key;
        const plain = { context: null, form: null, counts: null, state: 'unstated', notes: {} } as const;
        rows.push({ ...plain, line, sheet, key, source: text, target: value });
      }
    }
    return {
      ...keyedCatalog(entries, { language, warnings }),
      language,
      sourceLanguage: ['en', 'en-us'].includes(languageTag(source)) ? null : source,
      exchange: { ...exchange, warnings, rows },
    };
  });
}

/** Picks what a reader's `read` gives of a file's catalogs. A language that has no column yet has no messages. */
export function catalogIn(all: readonly ParsedCatalog[], language: string | null | undefined): ParsedCatalog {
  const [first] = all;
  if (!first) throw new FormatError('it has no texts');
  if (all.length === 1 || !language) return first;
  return (
    all.find((each) => sameLanguage(each.language, language)) ?? keyedCatalog([], { language, warnings: [] })
  );
}

/** Makes the format that writes such a table afresh. `like` is the format of the same kind of file for one language. */
export function wideFormat(
  like: Format,
  writeTable: (rows: string[][], output: FormatOutput) => Promise<void>,
): Format {
  const start = async (): Promise<SharedFile> => new WideTable(writeTable);
  return {
    ...like,
    forTranslators: false,
    bundling: undefined,
    readsOriginal: true,
    sharing: { start },
    async write(source, output): Promise<void> {
      const file = await start();
      await file.add(source, output);
      await file.finish(output);
    },
  };
}

class WideTable implements SharedFile {
  private readonly columns = new Map<string, Map<string, string>>();
  private original: Uint8Array | null = null;
  private isEdited = false;

  constructor(private readonly writeTable: (rows: string[][], output: FormatOutput) => Promise<void>) {}

  async add(source: CatalogSource): Promise<void> {
    const base = source.base ?? source;
    this.original ??= await base.original();
    for (const each of this.columns.size === 0 ? [base, source] : [source]) {
      const messages = await collect(each);
      const done = messages.filter(({ flags }) => !flags.includes('fuzzy'));
      this.isEdited ||= messages.some(({ changed, isFallback }) => changed || isFallback);
      this.columns.set(
        each.catalog.language ?? '',
        new Map(done.map(({ key, id, translations }) => [key ?? id, translations[0] ?? ''])),
      );
    }
  }

  async finish(output: FormatOutput): Promise<void> {
    if (this.columns.size === 0) return;
    if (this.original && !this.isEdited) return output.file().write(this.original);
    output.warn('The table was written afresh, with only its keys and the languages of this export.');
    const columns = [...this.columns.values()];
    const keys = new Set(columns.flatMap((texts) => [...texts.keys()]));
    const rows = [...keys].map((key) => [key, ...columns.map((texts) => texts.get(key) ?? '')]);
    await this.writeTable([['key', ...this.columns.keys()], ...rows], output);
  }
}
