import { describeMessage, quote } from '../../messages/keys.js';
import { appendRest, arrange } from '../../messages/patch/arrange.js';
import {
  indentAt,
  insertAfter,
  insertBefore,
  insertion,
  isSpaced,
  removal,
} from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { fluentReferences } from '../../messages/syntax/fluent.js';
import { INDENT, layOutPattern } from '../../messages/text/fluent.js';
import { FLUENT_KEY, type FluentUnit, unitId } from '../../messages/text/fluent-file.js';
import { groupBy } from '../../support/collections.js';
import { FILLED_WARNING, neededKeys } from './complete.js';
import { unitsOf } from './read-fluent.js';
import { attributeText, unitText } from './write-fluent.js';

type Texts = Map<string, string>;

export const fluentPatcher: Patcher = {
  patch(file: TextFile, changes: Changes): Splice[] {
    const { text } = file;
    const all = unitsOf(text);
    // Where an id comes twice, the first counts.
    const units = new Map(all.toReversed().map((unit) => [unit.id, unit]));
    const inFile: Texts = new Map(
      [...units.values()].flatMap(({ parts }) => parts.map((part) => [part.key, part.text])),
    );
    const wanted = wantedTexts(file, inFile, changes);
    const keysOf = groupBy([...wanted.keys()], unitId);
    const indent = /^ +(?=\S)/m.exec(text)?.[0] ?? INDENT;
    const list = { spaced: isSpaced(text, all) };

    const splices = all.flatMap((unit) => {
      const keys = keysOf.get(unit.id);
      // A comment that stayed would be taken for the next message's.
      if (!keys) return removal(text, { start: unit.commentStart || unit.start, end: unit.end }, list);
      return units.get(unit.id) === unit ? changeUnit(text, unit, keys, wanted, indent) : [];
    });
    const added = [...keysOf].filter(([id]) => !units.has(id));
    const { before, after, rest } = appendRest(
      arrange(
        changes.order.map(({ key }) => [unitId(key ?? '')]),
        (id) => (keysOf.has(id) ? units.get(id) : undefined),
        new Map(added.map(([id, keys]) => [id, unitText(id, keys, wanted, indent)])),
      ),
      all.findLast(({ id }) => keysOf.has(id)),
    );
    for (const [unit, items] of after) splices.push(insertAfter(text, unit, items, list));
    // A comment that opens the file is more likely its licence than about its first message.
    for (const [unit, items] of before)
      splices.push(insertBefore(text, unit.commentStart || unit.start, items, list));
    if (rest.length > 0) {
      // Without an empty line, a comment at the end would become the new message's.
      const isApart = all.at(-1)?.end === text.trimEnd().length || /^\s*$|\n\n$/.test(text);
      const lead = isApart ? '' : text.endsWith('\n') ? '\n' : '\n\n';
      splices.push(insertion(text.length, `${lead}${rest.join('\n')}\n`));
    }
    return splices;
  },
};

/** Fluent has escapes only in quoted text. */
function encodable(file: TextFile, value: string): string {
  const toEscape = (character: string): string =>
    `\\U${character.codePointAt(0)?.toString(16).padStart(6, '0')}`;
  return value.replace(/(\{\s*"(?:[^"\\\n]|\\.)*")|[^\0-\x7f]+/g, (piece, quoted?: string) => {
    if (file.canEncode(piece)) return piece;
    const escaped = file.escapeUnencodable(piece, toEscape);
    return quoted ? escaped : `{ "${escaped}" }`;
  });
}

/** The texts that the file is to have, by key. */
function wantedTexts(file: TextFile, inFile: Texts, { edits, order, warn }: Changes): Texts {
  const wanted = new Map(inFile);
  const added: Texts = new Map();
  const problemWith = (key: string, text: string): string | null => {
    const { parsed } = layOutPattern(text, INDENT);
    return !FLUENT_KEY.test(key) ? 'its key is not a name' : typeof parsed === 'string' ? parsed : null;
  };
  for (const { message, value } of edits) {
    const key = message.key ?? message.id;
    if (value === null) wanted.delete(key);
    if (typeof value !== 'string') continue;
    const text = encodable(file, value);
    const problem = problemWith(key, text);
    if (problem)
      warn(`Left out the edit of ${describeMessage(message)}: it is not valid Fluent (${problem}).`);
    else for (const texts of [wanted, added]) texts.set(key, text);
  }

  // Only a message that is new to the file gets its other parts. One that the file had stays as partial as it was.
  const ids = new Set([...inFile.keys()].map(unitId));
  const referred = new Set([...added.values()].flatMap(fluentReferences.namesIn));
  const spare = order.flatMap(({ key, translations: [text] }) => {
    const isSpare = key && text && (!ids.has(unitId(key)) || referred.has(key));
    return isSpare ? [[key, encodable(file, text)] as const] : [];
  });
  const sourceTexts = new Map(spare);
  const needed = neededKeys(added, sourceTexts, (key) => wanted.has(key));
  const filled = new GroupedWarning(FILLED_WARNING);
  for (const message of order) {
    const [key, text] = [message.key ?? '', sourceTexts.get(message.key ?? '') ?? ''];
    if (!needed.has(key) || problemWith(key, text)) continue;
    wanted.set(key, text);
    filled.note(message);
  }
  filled.report({ warn });

  // A Set's iterator also visits what is added meanwhile.
  const inUse = new Set([...wanted.values()].flatMap(fluentReferences.namesIn));
  for (const key of inUse) {
    const text = inFile.get(key);
    if (wanted.has(key) || text === undefined) continue;
    warn(
      `${quote(key)} is untranslated, but keeps its text in the file, because another message refers to it.`,
    );
    wanted.set(key, text);
    for (const name of [unitId(key), ...fluentReferences.namesIn(text)]) inUse.add(name);
  }
  // A term cannot stand without its value.
  for (const key of wanted.keys()) if (key.startsWith('-') && !wanted.has(unitId(key))) wanted.delete(key);
  return wanted;
}

/** Changes the parts of a message or term one by one, so that the others keep their bytes. */
function changeUnit(
  text: string,
  unit: FluentUnit,
  keys: readonly string[],
  wanted: Texts,
  indent: string,
): Splice[] {
  const { id, parts } = unit;
  const afterSign = (start: number): number => text.indexOf('=', start) + 1;
  const splices: Splice[] = [];
  const last = new Map(parts.map((part) => [part.key, part]));
  if (wanted.has(id) && !last.has(id))
    splices.push(insertion(afterSign(unit.start), layOutPattern(wanted.get(id) as string, indent).written));
  for (const part of parts) {
    const { key, end } = part;
    const value = wanted.get(key);
    if (value === undefined) {
      splices.push({
        start: key === id ? afterSign(part.start) : text.lastIndexOf('\n', part.start),
        end,
        text: '',
      });
    } else if (last.get(key) === part && value !== part.text) {
      const inner = key === id ? indent : (indentAt(text, part.start) ?? '') + indent;
      splices.push({ start: afterSign(part.start), end, text: layOutPattern(value, inner).written });
    }
  }
  const fresh = keys.filter((key) => key !== id && !last.has(key));
  const attributes = fresh.map((key) => attributeText(key, wanted.get(key) as string, indent));
  return attributes.length > 0 ? [...splices, insertion(unit.end, attributes.join(''))] : splices;
}
