// Reads XLIFF 1.2 and 2.0 into rows, for the reader and the patcher alike.

import type { ExchangeRow, Notes } from '../../messages/exchange/model.js';
import { catalogKey, parseRecord } from '../../messages/exchange/record.js';
import { flagsOf, linesOf, nameOfRow } from '../../messages/exchange/rows.js';
import { FormatError } from '../../messages/format.js';
import { sameLanguage } from '../../messages/language.js';
import { type Metadata, NO_METADATA } from '../../messages/metadata.js';
import { elementsOf, parseXml, type XmlElement } from '../../messages/text/xml-tree.js';
import type { Flavour } from './flavours.js';
import { type Code, type InlineContext, inlineText, plainText } from './inline.js';

const PREFIXES = Object.fromEntries(
  ['1.0', '1.1', '1.2', '2.0', '2.1', '2.2'].map((each) => [`urn:oasis:names:tc:xliff:document:${each}`, '']),
);
/** How the id of a message without a key ends in our own files. */
const MADE_ID = /^[a-z]\w*_[0-9a-f]{8}(?:[0-9a-f]{4})?$/;
const NO_DATA: ReadonlyMap<string, string> = new Map();

/** Where a row stands in the file. */
export interface Place {
  unit: XmlElement;
  parent: XmlElement;
  /** The elements that have a `source`: the unit itself in 1.2, and its segments in 2.0. */
  parts: XmlElement[];
  sourceCodes: Code[];
  targetCodes: Code[];
}

export interface UnitRow extends ExchangeRow {
  hasTarget: boolean;
  /** The `original` of the unit's `file`. */
  file?: string | undefined;
  place: Place | null;
}

export interface XliffDocument {
  root: XmlElement;
  rows: UnitRow[];
  header: string | null;
  sourceLanguage: string | null;
  targetLanguage: string | null;
  original: string | undefined;
}

export function childOf(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return parent?.children.find((each): each is XmlElement => typeof each !== 'string' && each.name === name);
}

const isUnit = ({ name }: XmlElement): boolean => name === 'trans-unit' || name === 'unit';

function isPlural({ name, attributes }: XmlElement): boolean {
  return (
    name === 'group' && /gettext.plurals$/.test(attributes.get('restype') ?? attributes.get('type') ?? '')
  );
}

/** Without `keepsPlaces`, each unit's elements are dropped once it is read. */
export function readUnits(text: string, flavour: Flavour, keepsPlaces: boolean): XliffDocument {
  const rows: UnitRow[] = [];
  const names = new Set<string>();
  let header: string | null = null;
  const take = (element: XmlElement, parents: readonly XmlElement[]): boolean => {
    const parent = parents.at(-1) as XmlElement;
    if (!(isPlural(element) || (isUnit(element) && !isPlural(parent)))) return false;
    const forms = isUnit(element)
      ? [rowOf(element, parent, null, flavour)]
      : elementsOf(element)
          .filter(isUnit)
          .map((unit, form) => rowOf(unit, element, form, flavour));
    const [first] = forms;
    if (element.attributes.get('restype') === 'x-gettext-domain-header') {
      header = first?.target || first?.source || null;
    } else if (first && (first.state !== 'unused' || first.target !== '')) {
      // In a file of no particular app, only its id and its file tell a unit from one with the same source.
      const id = element.attributes.get('id') ?? '';
      const keys = [first.key, id, `${parents[1]?.attributes.get('original') ?? ''}/${id}`];
      // The catalogs of a bundle may well have the same messages.
      const nameWith = (key: string | null): string =>
        catalogKey(first.record) + nameOfRow({ ...first, key });
      const isFree = (key: string | null): boolean => !names.has(nameWith(key));
      const key = flavour === 'xliff' ? (keys.find(isFree) ?? first.key) : first.key;
      for (const row of forms)
        rows.push({
          ...row,
          key,
          file: parents[1]?.attributes.get('original'),
          place: keepsPlaces ? row.place : null,
        });
      if (flavour === 'xliff') names.add(nameWith(key));
    }
    return !keepsPlaces;
  };
  const root = parseXml(text, { prefixes: PREFIXES, take });
  if (root.name !== 'xliff' || root.foreign)
    throw new FormatError(`this is not XLIFF 1.2 or 2.0: its root is <${root.name}>`, root.line);

  const files = elementsOf(root).filter(({ name }) => name === 'file');
  const [file] = files;
  const targets = files.flatMap(({ attributes }) => attributes.get('target-language') || []);
  const other = targets.find((each) => !sameLanguage(each, targets[0] ?? null));
  if (other) throw new FormatError(`it has both ${targets[0]} and ${other}; give each language its own file`);
  const holder = childOf(file, 'header') ?? file;
  return {
    root,
    rows,
    header: header ?? (holder && annotationsOf(holder).get('po-header')?.[0]) ?? null,
    sourceLanguage: root.attributes.get('srcLang') || file?.attributes.get('source-language') || null,
    targetLanguage: root.attributes.get('trgLang') || targets[0] || null,
    original: file?.attributes.get('original'),
  };
}

function rowOf(unit: XmlElement, parent: XmlElement, form: number | null, flavour: Flavour): UnitRow {
  const parts =
    unit.name === 'unit'
      ? elementsOf(unit).filter(({ name }) => name === 'segment' || name === 'ignorable')
      : [unit];
  const original = childOf(unit, 'originalData');
  const data = original
    ? new Map(elementsOf(original).map((each) => [each.attributes.get('id') ?? '', plainText(each)]))
    : NO_DATA;
  const inSource: InlineContext = { byName: flavour === 'xliff-angular', data, codes: [] };
  const inTarget: InlineContext = { ...inSource, codes: [] };
  const source = parts.map((part) => inlineText(childOf(part, 'source'), inSource)).join('');
  const hasTarget = parts.some((part) => part.name !== 'ignorable' && childOf(part, 'target'));
  const target = hasTarget ? targetOf(parts, inTarget) : '';

  const owner = form === null ? unit : parent;
  const annotations = annotationsOf(unit, form === null ? undefined : annotationsOf(parent));
  const context = annotations.get('context')?.[0] ?? null;
  const key = keyOf(owner, context, source, flavour);
  if (source === '' && key === null && context === null)
    throw new FormatError('this unit has no source text and no name', unit.line);
  const notes = notesOf(annotations);
  if (flavour !== 'xliff') notes.metadata = metadataOf(unit, inSource.codes, flavour);

  const states = parts.map((part) => stateOf(part));
  // Tools fill a new unit with its source text. Any other text is somebody's work, whatever the state says.
  const isCopy = target === source && states.includes('new');
  const isPartly = hasTarget && parts.some((part) => part.name === 'segment' && !childOf(part, 'target'));
  const isFuzzy = isPartly || states.includes('fuzzy');
  return {
    line: unit.line,
    targetLine: parts[0] && childOf(parts[0], 'target')?.line,
    context,
    key,
    source: source || (key ?? ''),
    target: isCopy ? '' : target,
    form,
    state: unit.attributes.get('translate') === 'no' ? 'unused' : isFuzzy ? 'fuzzy' : 'done',
    counts: annotations.get('plural-form')?.[0] ?? null,
    notes,
    record: parseRecord(unit.attributes.get('extradata') ?? annotations.get('l10n-export')?.at(-1)),
    hasTarget: hasTarget && !isCopy,
    place: { unit, parent, parts, sourceCodes: inSource.codes, targetCodes: inTarget.codes },
  };
}

/** A translation may have its segments in another order. What is ignorable stays as the source has it. */
function targetOf(parts: readonly XmlElement[], context: InlineContext): string {
  return parts
    .map((part, index) => {
      const target =
        childOf(part, 'target') ?? (part.name === 'ignorable' ? childOf(part, 'source') : undefined);
      return { target, order: Number(target?.attributes.get('order')) || index + 1 };
    })
    .sort((a, b) => a.order - b.order)
    .map(({ target }) => inlineText(target, context))
    .join('');
}

function stateOf(part: XmlElement): 'new' | 'fuzzy' | 'done' {
  const { attributes } = part.name === 'trans-unit' ? (childOf(part, 'target') ?? part) : part;
  const state = attributes.get('state') ?? '';
  if (state === 'initial') return attributes.get('subState')?.endsWith(':fuzzy') ? 'fuzzy' : 'new';
  if (state === 'new' || state === 'needs-translation') return 'new';
  return state.startsWith('needs-') ? 'fuzzy' : 'done';
}

function keyOf(
  { attributes }: XmlElement,
  context: string | null,
  source: string,
  flavour: Flavour,
): string | null {
  const id = attributes.get('id') ?? '';
  const name = attributes.get('resname') || attributes.get('name');
  if (name && name !== context) return name;
  if (MADE_ID.test(id)) return null;
  if (flavour === 'xliff-symfony') return source || null;
  // A running number changes whenever a message is added.
  return (flavour === 'xliff' && /^\d{1,6}$/.test(id) && source !== '') || id === '' ? null : id;
}

function metadataOf(unit: XmlElement, codes: readonly Code[], flavour: Flavour): Metadata {
  if (flavour === 'xliff-symfony') return { unitId: unit.attributes.get('id') ?? '' };
  const names = new Set(codes.flatMap(({ token }) => (token.startsWith('{') ? token.slice(1, -1) : [])));
  return names.size > 0 ? { inlineCodes: [...names] } : NO_METADATA;
}

const CONTEXT_TYPES: ReadonlyMap<string, string> = new Map([
  ['x-gettext-msgctxt', 'context'],
  ['x-po-msgctxt', 'context'],
  ['x-po-flags', 'flags'],
]);
const NOTE_KINDS =
  /^(translator|context|flags|location|plural-form|po-header|l10n-export|previous-(context|source|plural))$/;

/** An element's notes and contexts by kind, after those that it inherits. Any unknown note is a developer's. */
function annotationsOf(element: XmlElement, found = new Map<string, string[]>()): Map<string, string[]> {
  const add = (kind: string, text: string): void =>
    void (found.get(kind)?.push(text) ?? found.set(kind, [text]));
  for (const child of elementsOf(childOf(element, 'notes') ?? element)) {
    if (child.name === 'note') {
      const from = child.attributes.get('category') ?? child.attributes.get('from') ?? '';
      const kind = from === 'po-translator' ? 'translator' : from;
      add(NOTE_KINDS.test(kind) ? kind : 'developer', plainText(child));
    } else if (child.name === 'context-group') {
      const values = new Map(
        elementsOf(child).map((each) => [each.attributes.get('context-type'), plainText(each)]),
      );
      for (const [type, kind] of CONTEXT_TYPES) if (values.has(type)) add(kind, values.get(type) ?? '');
      const [file, line] = [values.get('sourcefile'), values.get('linenumber')];
      if (file) add('location', line ? `${file}:${line}` : file);
    }
  }
  return found;
}

function notesOf(annotations: ReadonlyMap<string, readonly string[]>): Notes {
  if (annotations.size === 0) return {};
  const text = (kind: string): string | undefined => annotations.get(kind)?.join('\n');
  return {
    extractedComments: linesOf(text('developer')),
    comments: linesOf(text('translator')),
    references: linesOf(text('location')),
    flags: flagsOf(text('flags')),
    previousContext: text('previous-context'),
    previousId: text('previous-source'),
    previousIdPlural: text('previous-plural'),
  };
}
