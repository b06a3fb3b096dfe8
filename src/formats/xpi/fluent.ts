import { INDENT, layOutPattern } from '../../messages/text/fluent.js';
import { FLUENT_KEY, type FluentUnit, parseFluent } from '../../messages/text/fluent-file.js';
import {
  applySplices,
  commentText,
  type Entry,
  InvalidValue,
  isStorable,
  type Revision,
  type Skip,
  type Splice,
  type Syntax,
  tryValue,
} from './syntax.js';

/** A message or a term. */
interface Unit {
  id: string;
  /** The value and the attributes, by their entry's name. */
  parts: Map<string, string>;
  comments: string[];
  start: number;
  end: number;
}

function toUnit({ id, parts: all, groupComment, comment, start, end }: FluentUnit, skip: Skip): Unit {
  const parts = new Map<string, string>();
  for (const { key, text } of all) {
    if (parts.has(key)) skip(start, `${key} is defined again; the last one counts`);
    parts.set(key, text);
  }
  return { id, parts, comments: [groupComment, comment].map(commentText), start, end };
}

/** Each id's definitions, of which Firefox uses the first. */
function unitsOf(text: string, skip: Skip): Map<string, [Unit, ...Unit[]]> {
  const units = new Map<string, [Unit, ...Unit[]]>();
  for (const entry of parseFluent(text)) {
    if ('problem' in entry) {
      skip(entry.start, `not valid Fluent (${entry.problem})`);
      continue;
    }
    const unit = toUnit(entry, skip);
    const earlier = units.get(unit.id);
    if (earlier) skip(unit.start, `${unit.id} is defined again; the first one counts`);
    if (earlier) earlier.push(unit);
    else units.set(unit.id, [unit]);
  }
  return units;
}

function parse(text: string, skip: Skip): Entry[] {
  return [...unitsOf(text, skip).values()].flatMap(([{ parts, comments }]) =>
    [...parts].map(([name, value]) => ({ name, value, comments })),
  );
}

function writePattern(value: string, indent: string): string {
  const { written, parsed } = layOutPattern(value, indent);
  if (typeof parsed === 'string') throw new InvalidValue(`it is not valid Fluent (${parsed})`);
  return written;
}

function writePart(name: string, value: string): string {
  if (!FLUENT_KEY.test(name)) throw new InvalidValue('its name is not valid');
  const attribute = name.split('.')[1];
  if (attribute === undefined) return writePattern(value, INDENT);
  return `\n${INDENT}.${attribute} =${writePattern(value, INDENT + INDENT)}`;
}

/** Firefox falls back for a whole message only, so a part without a translation gets the English text. */
function choosePart(name: string, old: string | undefined, revision: Revision): string | undefined {
  const { translation = null, english = null } = revision.wanted.get(name) ?? {};
  if (old !== undefined && !isStorable(old)) return old;
  if (translation === null && old === undefined) return undefined;
  const next = translation ?? english;
  if (translation === null) {
    const without = name.includes('.') ? 'was left out' : "keeps the pack's text";
    revision.warn(
      name,
      `has no finished translation, so it ${english === null ? without : 'has the English text'}`,
    );
  }
  if (next === null) return name.includes('.') ? undefined : old;
  return next === old || tryValue(name, revision, () => writePart(name, next)) !== null ? next : old;
}

/** The unit's new source: empty if nothing is left of it, and null if it is the same. */
function reviseUnit(id: string, old: Unit['parts'], names: string[], revision: Revision): string | null {
  const parts: Unit['parts'] = new Map();
  for (const name of new Set([id, ...old.keys(), ...names])) {
    const value = choosePart(name, old.get(name), revision);
    if (value !== undefined) parts.set(name, value);
  }
  if (parts.size === old.size && [...parts].every(([name, value]) => old.get(name) === value)) return null;
  if (parts.size === 0) return '';
  return tryValue(id, revision, () => {
    if (id.startsWith('-') && !parts.has(id)) throw new InvalidValue('a term needs a value');
    return `${id} =${[...parts].map(([name, value]) => writePart(name, value)).join('')}`;
  });
}

function revise(text: string, revision: Revision): string {
  const units = unitsOf(text, () => {});
  const translated = new Map<string, string[]>();
  for (const [name, { translation }] of revision.wanted) {
    const id = name.split('.')[0] ?? name;
    if (translation !== null) translated.set(id, [...(translated.get(id) ?? []), name]);
  }

  const splices: Splice[] = [];
  for (const [id, definitions] of units) {
    const [{ parts, start, end }] = definitions;
    // A reference does not fall back, so terms and the messages that others refer to have to stay.
    const stays =
      translated.has(id) ||
      id.startsWith('-') ||
      revision.refersTo(id) ||
      ![...parts.values()].every(isStorable);
    if (!stays) revision.warn(id, 'has no finished translation, so it was left out');
    const source = stays ? reviseUnit(id, parts, translated.get(id) ?? [], revision) : '';
    if (source === '') splices.push(...definitions.map((unit) => ({ ...unit, text: '' })));
    else if (source !== null) splices.push({ start, end, text: source });
  }
  const additions = [...translated]
    .filter(([id]) => !units.has(id))
    .flatMap(([id, names]) => reviseUnit(id, new Map(), names, revision) ?? []);
  return applySplices(text, splices, additions);
}

/** The messages that these entries name in braces. */
export function messageReferences(entries: Revision['wanted']): string[] {
  return [...entries.values()].flatMap(
    ({ translation, english }) =>
      (translation ?? english ?? '').match(/(?<=\{\s{0,80})[a-zA-Z][\w-]*/g) ?? [],
  );
}

export const fluentSyntax: Syntax = { parse, revise };
