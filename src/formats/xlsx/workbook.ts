// Reads the cells of a workbook as text. Nothing in it is calculated.
import { posix } from 'node:path';
import { FormatError } from '../../messages/format.js';
import { decodeText, normaliseLineEnds } from '../../messages/text/decode.js';
import { elementsOf, parseXml, type XmlElement, type XmlOptions } from '../../messages/text/xml-tree.js';
import { listMembers, type Member } from '../../messages/zip.js';
import { LANGUAGE_NAME, PACKAGE_RELATIONS, RELATIONS, SPREADSHEET } from './parts.js';

const PREFIXES = {
  [SPREADSHEET]: '',
  [PACKAGE_RELATIONS]: '',
  [RELATIONS]: 'r',
  // Excel's "Strict Open XML".
  'http://purl.oclc.org/ooxml/spreadsheetml/main': '',
  'http://purl.oclc.org/ooxml/officeDocument/relationships': 'r',
};
/** Real sheets unpack to about 10 times their size, and the emptiest to 40. */
const MAX_RATIO = 200;
const SMALL_PART = 4 * 1024 * 1024;
const MAX_COLUMNS = 16_384;
/** The files of Excel 97 start with these bytes, and so do workbooks with a password. */
const COMPOUND_FILE = Buffer.from('d0cf11e0', 'hex');

export interface Sheet {
  name: string;
  path: string;
}

export interface SheetRow {
  number: number;
  /** The texts by column. Empty cells are holes in the array. */
  cells: string[];
  /** The columns whose cells hold a date, or a formula whose result was not saved. */
  unreadable: number[];
}

const childrenOf = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent ? elementsOf(parent).filter((each) => each.name === name) : [];

const textOf = (element: XmlElement | undefined): string =>
  element?.children.filter((each) => typeof each === 'string').join('') ?? '';

const unescapeText = (text: string): string =>
  normaliseLineEnds(
    text.replace(/_x([\da-fA-F]{4})_/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
  );

/** Joins an item's runs of formatted text, without the reading aids that Japanese Excel adds. */
function richText(item: XmlElement | undefined): string {
  const runs = [item, ...childrenOf(item, 'r')].flatMap((run) => childrenOf(run, 't'));
  return unescapeText(runs.map(textOf).join(''));
}

function columnOf(place: string): number {
  const letters = /^[A-Z]*/.exec(place)?.[0] ?? '';
  return [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 0x40, 0) - 1;
}

type NumberKind = 'date' | 'percent' | 'number';

/** Only a number format that is not built in has a `code`. */
function numberKind(id: number, code: string | undefined): NumberKind {
  if (code === undefined) {
    const isDate =
      (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 58 && id !== 48 && id !== 49);
    return isDate ? 'date' : id === 9 || id === 10 ? 'percent' : 'number';
  }
  const signs = code.replace(/"[^"]*"|\[[^\]]*\]|\\.|general/gi, '');
  return /[dmyhs]/i.test(signs) ? 'date' : signs.includes('%') ? 'percent' : 'number';
}

export class Workbook {
  sheets: Sheet[] = [];
  /** The language is empty for a template, and null if the workbook does not come from an export. */
  language: string | null = null;
  private readonly strings: string[] = [];
  private kinds: NumberKind[] = [];

  private constructor(private readonly members: ReadonlyMap<string, Member>) {}

  static async open(bytes: Uint8Array): Promise<Workbook> {
    if (COMPOUND_FILE.equals(bytes.subarray(0, 4)))
      throw new FormatError('it has a password or is an old .xls file; save it as .xlsx without a password');
    const members = await listMembers(bytes, 'the workbook');
    for (const { entry } of members) {
      if (entry.uncompressedSize > Math.max(SMALL_PART, MAX_RATIO * entry.compressedSize))
        throw new FormatError(`${entry.fileName} unpacks to more than ${MAX_RATIO} times its size`);
    }
    const workbook = new Workbook(new Map(members.map((each) => [each.entry.fileName.toLowerCase(), each])));
    await workbook.load();
    return workbook;
  }

  /** Visits a sheet's rows until `visit` returns false. */
  async eachRow({ path }: Sheet, visit: (row: SheetRow) => boolean): Promise<void> {
    const stop = new Error();
    let row: SheetRow = { number: 1, cells: [], unreadable: [] };
    let column = -1;
    const take = (element: XmlElement): boolean => {
      const place = element.attributes.get('r');
      if (element.name === 'c') {
        column = place ? columnOf(place) : column + 1;
        if (column < 0 || column >= MAX_COLUMNS) throw new FormatError('a cell lies outside the sheet');
        const text = this.cellText(element);
        if (text === null) row.unreadable.push(column);
        else if (text !== '') row.cells[column] = text;
      } else if (element.name === 'row') {
        row.number = Number(place) || row.number;
        if (row.cells.length > 0 && !visit(row)) throw stop;
        [row, column] = [{ number: row.number + 1, cells: [], unreadable: [] }, -1];
      } else return false;
      return true;
    };
    await this.parse(path, take).catch((error: unknown) => {
      if (error !== stop) throw error;
    });
  }

  private cellText(cell: XmlElement): string | null {
    const type = cell.attributes.get('t') ?? 'n';
    if (type === 'inlineStr') return richText(childrenOf(cell, 'is')[0]);
    const value = textOf(childrenOf(cell, 'v')[0]);
    if (value === '') return type !== 'str' && childrenOf(cell, 'f').length > 0 ? null : '';
    if (type === 'b') return value === '0' ? 'FALSE' : 'TRUE';
    if (type === 's') {
      const text = this.strings[Number(value)];
      if (text === undefined)
        throw new FormatError('a cell refers to a text that the workbook does not have');
      return text;
    }
    if (type === 'str' || type === 'e') return unescapeText(value);
    const kind = this.kinds[Number(cell.attributes.get('s') ?? 0)];
    if (type === 'd' || kind === 'date') return null;
    // A spreadsheet shows 15 digits, and stores 0.1 with 17.
    const shown = Number((Number(value) * (kind === 'percent' ? 100 : 1)).toPrecision(15));
    return kind === 'percent' ? `${shown}%` : String(shown);
  }

  private async load(): Promise<void> {
    const path = (await this.relationsOf('')).find(({ type }) => type === 'officeDocument')?.path ?? '';
    const root = await this.parse(path);
    if (root.name !== 'workbook') throw new FormatError('it is not an Excel workbook');
    const relations = await this.relationsOf(path);
    const paths = new Map(
      relations.filter(({ type }) => type === 'worksheet').map((each) => [each.id, each.path]),
    );
    for (const { attributes } of childrenOf(childrenOf(root, 'sheets')[0], 'sheet')) {
      const own = paths.get(attributes.get('r:id'));
      // No part is read twice, however many sheets name it.
      if (own && !this.sheets.some((each) => each.path === own))
        this.sheets.push({ name: attributes.get('name') ?? '', path: own });
    }
    const names = childrenOf(childrenOf(root, 'definedNames')[0], 'definedName');
    const definedName = names.find(({ attributes }) => attributes.get('name') === LANGUAGE_NAME);
    this.language = definedName ? textOf(definedName).replaceAll('"', '') : null;

    const [strings, styles] = ['sharedStrings', 'styles'].map((kind) =>
      relations.find(({ type }) => type === kind),
    );
    if (strings)
      await this.parse(strings.path, (item) => item.name === 'si' && this.strings.push(richText(item)) > 0);
    if (styles) this.readStyles(await this.parse(styles.path));
  }

  private readStyles(root: XmlElement): void {
    const formats = childrenOf(childrenOf(root, 'numFmts')[0], 'numFmt');
    const codes = new Map(
      formats.map(({ attributes }) => [attributes.get('numFmtId'), attributes.get('formatCode')]),
    );
    this.kinds = childrenOf(childrenOf(root, 'cellXfs')[0], 'xf').map(({ attributes }) => {
      const id = attributes.get('numFmtId');
      return numberKind(Number(id), codes.get(id));
    });
  }

  private async relationsOf(part: string): Promise<{ id: string | undefined; type: string; path: string }[]> {
    const folder = posix.dirname(`/${part}`);
    const root = await this.parse(posix.join(folder, '_rels', `${posix.basename(part)}.rels`).slice(1));
    return elementsOf(root).map(({ attributes }) => ({
      id: attributes.get('Id'),
      type: posix.basename(attributes.get('Type') ?? ''),
      path: posix
        .resolve(folder, attributes.get('Target') ?? '')
        .slice(1)
        .toLowerCase(),
    }));
  }

  private async parse(path: string, take?: XmlOptions['take']): Promise<XmlElement> {
    const member = this.members.get(path.toLowerCase());
    if (!member) throw new FormatError(`it is not an Excel workbook: it lacks ${path || 'its main part'}`);
    const bytes = await member.read();
    let isInCallback = false;
    const watched: XmlOptions['take'] = (element, parents) => {
      isInCallback = true;
      const isTaken = take?.(element, parents) ?? false;
      isInCallback = false;
      return isTaken;
    };
    try {
      return parseXml(decodeText(bytes), { prefixes: PREFIXES, take: watched });
    } catch (error) {
      // A line of the XML would be taken for a row of the sheet.
      throw error instanceof FormatError && !isInCallback
        ? new FormatError(`${path}: ${error.message}`)
        : error;
    }
  }
}
