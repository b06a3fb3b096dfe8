// The parts of a workbook around its rows, as ECMA-376 has them.
import { escapeXmlText, XML_DECLARATION } from '../../messages/text/xml.js';

const SCHEMAS = 'http://schemas.openxmlformats.org';
export const SPREADSHEET = `${SCHEMAS}/spreadsheetml/2006/main`;
export const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
export const PACKAGE_RELATIONS = `${SCHEMAS}/package/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
export const CONTENT_TYPE = `${TYPE}.sheet`;

/** A defined name outlasts saving in any spreadsheet, and renaming the file or the sheet. */
export const LANGUAGE_NAME = 'l10n_language';

/** These are positions in `cellXfs`. All have the number format Text, so what is typed there stays as it is typed. */
export const STYLES = { text: 1, quoted: 2, heading: 3, unwrapped: 4 } as const;

const WIDTHS = [20, 60, 60, 13, 12, 22, 20, 40, 30, 30, 14, 40, 30, 10];

export const sheetPath = (sheet: number): string => `xl/worksheets/sheet${sheet}.xml`;

export const sheetStart = (headings: readonly string[]): string =>
  [
    `${XML_DECLARATION}<worksheet xmlns="${SPREADSHEET}"><sheetViews><sheetView workbookViewId="0">`,
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>',
    ...WIDTHS.map(
      (width, at) =>
        `<col min="${at + 1}" max="${at + 1}" width="${width}" style="${STYLES.text}" customWidth="1"/>`,
    ),
    '</cols><sheetData><row r="1">',
    ...headings.map(
      (name, at) =>
        `<c r="${columnLetter(at)}1" s="${STYLES.heading}" t="inlineStr"><is><t>${escapeXmlText(name)}</t></is></c>`,
    ),
    '</row>',
  ].join('');

export const SHEET_END = '</sheetData></worksheet>';

export function columnLetter(index: number): string {
  return (
    (index < 26 ? '' : columnLetter(Math.floor(index / 26) - 1)) + String.fromCharCode(0x41 + (index % 26))
  );
}

function styles(): string {
  const font = (bold: string): string => `<font>${bold}<sz val="11"/><name val="Calibri"/></font>`;
  const text = (fontId: number, more: string, wraps = 1): string =>
    `<xf numFmtId="49" fontId="${fontId}" fillId="0" borderId="0" xfId="0"${more} applyNumberFormat="1" applyFont="1" applyAlignment="1"><alignment vertical="top" wrapText="${wraps}"/></xf>`;
  const plain = 'numFmtId="0" fontId="0" fillId="0" borderId="0"';
  return [
    `<styleSheet xmlns="${SPREADSHEET}"><fonts count="2">${font('')}${font('<b/>')}</fonts>`,
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>',
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>',
    `<cellStyleXfs count="1"><xf ${plain}/></cellStyleXfs>`,
    `<cellXfs count="5"><xf ${plain} xfId="0"/>${text(0, '')}${text(0, ' quotePrefix="1"')}${text(1, '')}${text(0, '', 0)}</cellXfs>`,
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
  ].join('');
}

function relations(targets: readonly (readonly [type: string, path: string])[]): string {
  const list = targets.map(
    ([type, path], at) => `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${path}"/>`,
  );
  return `<Relationships xmlns="${PACKAGE_RELATIONS}">${list.join('')}</Relationships>`;
}

/** Every part but the sheets, by path. */
export function otherParts(sheetCount: number, language: string): [string, string][] {
  const sheets = Array.from({ length: sheetCount }, (_, at) => at + 1);
  const override = (path: string, type: string): string =>
    `<Override PartName="/${path}" ContentType="${TYPE}.${type}+xml"/>`;
  const types = [
    `<Types xmlns="${SCHEMAS}/package/2006/content-types">`,
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    override('xl/workbook.xml', 'sheet.main'),
    override('xl/styles.xml', 'styles'),
    ...sheets.map((sheet) => override(sheetPath(sheet), 'worksheet')),
    '</Types>',
  ];
  const workbook = [
    `<workbook xmlns="${SPREADSHEET}" xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets>`,
    ...sheets.map((n) => `<sheet name="Messages${n > 1 ? ` ${n}` : ''}" sheetId="${n}" r:id="rId${n}"/>`),
    `</sheets><definedNames><definedName name="${LANGUAGE_NAME}">"${escapeXmlText(language)}"</definedName>`,
    '</definedNames></workbook>',
  ];
  const inWorkbook = sheets.map((sheet) => ['worksheet', sheetPath(sheet).slice('xl/'.length)] as const);
  const parts = {
    '[Content_Types].xml': types.join(''),
    '_rels/.rels': relations([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': workbook.join(''),
    'xl/_rels/workbook.xml.rels': relations([...inWorkbook, ['styles', 'styles.xml']]),
    'xl/styles.xml': styles(),
  };
  return Object.entries(parts).map(([path, xml]) => [path, XML_DECLARATION + xml]);
}
