import type { RowGroup } from '../../messages/exchange/model.js';
import { groupRows, messageName } from '../../messages/exchange/rows.js';
import { FormatError } from '../../messages/format.js';
import { describeMessage, makeIdentifier } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { arrange } from '../../messages/patch/arrange.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { cleanXml, escapeXmlAttribute, fitsXml } from '../../messages/text/xml.js';
import { type XmlDraft, XmlEditor } from '../../messages/text/xml-edit.js';
import { type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { type Flavour, isKeyedFlavour } from './flavours.js';
import { inlineXml, type Spelling, spellingOf } from './inline.js';
import { childOf, type Place, readUnits, type UnitRow } from './units.js';
import { readXcodeUnits, unitTexts } from './xcode.js';

type State = 'translated' | 'fuzzy' | 'untranslated';
type Attributes = Record<string, string | null>;

/** In 1.2 these attributes stand on the target, and in 2.0 on the segment. */
const STATES: Record<1 | 2, Record<State, Attributes>> = {
  1: {
    translated: { state: 'translated' },
    fuzzy: { state: 'needs-review-translation' },
    untranslated: { state: 'needs-translation' },
  },
  2: {
    translated: { state: 'translated', subState: null },
    fuzzy: { state: 'initial', subState: 'gettext:fuzzy' },
    untranslated: { state: 'initial', subState: null },
  },
};

function stateOf(text: string, { flags }: Message): State {
  return text === '' ? 'untranslated' : flags.includes('fuzzy') ? 'fuzzy' : 'translated';
}

function present(attributes: Attributes): [string, string][] {
  return Object.entries(attributes).flatMap(([name, value]) => (value === null ? [] : [[name, value]]));
}

class XliffPatch {
  private readonly editor: XmlEditor;
  private readonly root: XmlElement;
  private readonly groups: Map<string, RowGroup<UnitRow>>;
  private readonly places: Place[];
  private readonly sources: Map<string, Message>;
  private readonly version: 1 | 2;
  /** What the file puts before the names of XLIFF's elements. */
  private readonly prefix: string;
  /** The file gives finished translations a state too. */
  private readonly statesAll: boolean;

  constructor(
    private readonly file: TextFile,
    private readonly changes: Changes,
    private readonly flavour: Flavour,
  ) {
    const { root, rows } =
      flavour === 'xliff-xcode'
        ? readXcodeUnits(file.text, changes.catalog.language)
        : readUnits(file.text, flavour, true);
    this.root = root;
    this.editor = new XmlEditor(file, root);
    this.groups = groupRows(rows, []);
    this.places = rows.flatMap(({ place }) => place ?? []);
    this.sources = new Map(changes.order.map((message) => [messageName(message), message]));
    this.version = root.attributes.get('version')?.startsWith('2') ? 2 : 1;
    this.prefix = /^<([^\s:>]+:)?/.exec(file.text.slice(root.start, root.contentStart))?.[1] ?? '';
    this.statesAll = /\sstate=["'](translated|final)/.test(file.text);
  }

  splices(): Splice[] {
    const added = new Map<string, Message>();
    const removed = new Set<Place>();
    for (const { message } of this.changes.edits) {
      const name = messageName(message);
      const rows = this.groups.get(name)?.rows;
      if (!rows) added.set(name, message);
      // An app would show an empty target, where a missing unit makes it fall back.
      else if (isKeyedFlavour(this.flavour) && message.idPlural === null && !message.translations[0])
        removed.add(rows[0]?.place as Place);
      else {
        // Xcode also has a form for fractions, which a catalog with gettext's forms lacks.
        const spare = this.flavour === 'xliff-xcode' ? message.translations.at(-1) : undefined;
        for (const [form, row] of rows.entries())
          if (row) this.changeUnits(row, message.translations[form] ?? spare ?? '', message);
        if (message.translations.slice(rows.length).some(Boolean))
          this.leaveOut(message, 'a form has no unit');
      }
    }
    this.addAndRemove(added, removed);
    return this.editor.splices;
  }

  private leaveOut(message: Message, cause: string): void {
    this.changes.warn(`An edit of ${describeMessage(message)} was left out: ${cause}.`);
  }

  /** Xcode may have several units for a row, or none for a form that only copies another. */
  private changeUnits(row: UnitRow, text: string, message: Message): void {
    const isCopy =
      !row.place && (text === row.target || message.translations.filter((each) => each === text).length > 1);
    const units = row.place ? unitTexts(row, text) : isCopy ? [] : null;
    if (!units) this.leaveOut(message, 'a form has no unit');
    for (const [unit, own] of units ?? []) this.change(unit, own, message);
  }

  private change(row: UnitRow, text: string, message: Message): void {
    const { editor, version } = this;
    const place = row.place as Place;
    const state = stateOf(text, message);
    if (text === row.target && (text === '' || (state === 'fuzzy') === (row.state === 'fuzzy'))) return;
    const xml = this.xmlOf(text, message, place);
    if (xml === null) return;
    if (place.unit.attributes.has('approved'))
      editor.setAttribute(place.unit, 'approved', state === 'translated' ? 'yes' : 'no');
    // An edit is not split into segments, so the first takes all of it.
    const first = place.parts.find(({ name }) => name !== 'ignorable');
    for (const part of place.parts) {
      const target = childOf(part, 'target');
      const holder = version === 1 ? target : part.name === 'segment' ? part : undefined;
      const states = this.statesFor(state, holder?.attributes.has('state') ?? false);
      if (holder)
        for (const [name, value] of Object.entries(states)) editor.setAttribute(holder, name, value);
      const content = part === first ? xml : '';
      if (!target) {
        const draft = this.draft('target', version === 1 ? states : {}, content);
        const anchor = childOf(part, 'seg-source') ?? childOf(part, 'source');
        const after = new Map(anchor ? [[anchor, [draft]]] : []);
        editor.changeChildren(part, { before: new Map(), after, rest: anchor ? [] : [draft] });
      } else if (text !== row.target) {
        const staysCdata = editor.contentOf(target).startsWith('<![CDATA[') && part === first;
        const fitsCdata =
          !/<|\r|&#|]]&gt;/.test(xml) && text !== '' && fitsXml(text) && this.file.canEncode(text);
        editor.setContent(target, staysCdata && fitsCdata ? `<![CDATA[${text}]]>` : content);
      }
    }
  }

  private statesFor(state: State, hasState: boolean): Attributes {
    return hasState || this.statesAll || state === 'fuzzy' ? STATES[this.version][state] : {};
  }

  private xmlOf(text: string, message: Message, place?: Place): string | null {
    const own = [place?.targetCodes ?? [], place?.sourceCodes ?? []].map((codes) =>
      codes.map((code) => spellingOf(code, this.file.text)),
    );
    const codes = this.sources.get(messageName(message))?.metadata.inlineCodes ?? [];
    const named = codes.map((name, index): Spelling => {
      const value = escapeXmlAttribute(name);
      const tag = this.version === 1 ? `x id="${value}"` : `ph id="${index}" equiv="${value}"`;
      return { token: `{${name}}`, xml: `<${this.prefix}${tag}/>`, part: 'whole', pair: '' };
    });
    const xml = inlineXml(cleanXml(text, message, this.changes), [...own, named]);
    if (xml === null) this.leaveOut(message, 'its tags are not in pairs');
    return xml;
  }

  private draft(name: string, attributes: Attributes, content: XmlDraft['content']): XmlDraft {
    return { name: this.prefix + name, attributes: present(attributes), content };
  }

  /** `ids` holds the unit ids that the file already has. */
  private newUnit(message: Message, ids: Set<string | undefined>): XmlDraft | null {
    const { key, context, idPlural, translations } = message;
    if (idPlural !== null || context !== key) {
      this.leaveOut(message, 'the file has no unit for it');
      return null;
    }
    const base = this.sources.get(messageName(message)) ?? message;
    const [source, target] = [this.xmlOf(base.id, message), this.xmlOf(translations[0] ?? '', message)];
    const isSymfony = this.flavour === 'xliff-symfony';
    const wanted = isSymfony ? base.metadata.unitId : key;
    const id = wanted && !ids.has(wanted) ? wanted : makeIdentifier(null, key ?? base.id);
    ids.add(id);
    const isImplied = isSymfony ? key === base.id && id === wanted : key === id && this.flavour !== 'xliff';
    const name = isImplied ? null : key;
    const states = this.statesFor(stateOf(translations[0] ?? '', message), false);
    const texts = [
      this.draft('source', {}, source ?? ''),
      this.draft('target', this.version === 1 ? states : {}, target ?? ''),
    ];
    if (this.version === 2) return this.draft('unit', { id, name }, [this.draft('segment', states, texts)]);
    const datatype = this.places[0]?.unit.attributes.get('datatype') ?? null;
    return this.draft('trans-unit', { id, resname: name, datatype }, texts);
  }

  private addAndRemove(added: ReadonlyMap<string, Message>, removed: ReadonlySet<Place>): void {
    if (added.size + removed.size === 0) return;
    const ids = new Set(this.places.map(({ unit }) => unit.attributes.get('id')));
    const drafts = new Map<string, XmlDraft>();
    for (const [name, message] of added) {
      const draft = this.newUnit(message, ids);
      if (draft) drafts.set(name, draft);
    }
    const existing = (name: string): Place | undefined => {
      const row = this.groups.get(name)?.rows[0];
      return row?.place && row.form === null && !removed.has(row.place) ? row.place : undefined;
    };
    const order = [...this.sources.keys()].map((name) => [name]);
    const { before, after, rest } = arrange(order, existing, drafts);
    const file = childOf(this.root, 'file');
    const body = this.version === 1 ? childOf(file, 'body') : file;
    if (!body) throw new FormatError('the file has no place for units');
    const touched = [...before.keys(), ...after.keys(), ...removed];
    for (const parent of new Set([body, ...touched.map((place) => place.parent)])) {
      const within = (side: Map<Place, XmlDraft[]>): Map<XmlElement, XmlDraft[]> =>
        new Map(
          [...side].flatMap(([place, items]) => (place.parent === parent ? [[place.unit, items]] : [])),
        );
      this.editor.changeChildren(
        parent,
        { before: within(before), after: within(after), rest: parent === body ? rest : [] },
        [...removed].filter((place) => place.parent === parent).map(({ unit }) => unit),
      );
    }
  }
}

export function xliffPatcher(flavour: Flavour): Patcher {
  return {
    forTranslators: true,
    decoding: xmlDecoding,
    patch: (file, changes) => new XliffPatch(file, changes, flavour).splices(),
  };
}
