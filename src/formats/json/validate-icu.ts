// An ICU runtime throws at a text that it cannot parse, so such texts are kept out of written and patched files.
import type { FormatOutput } from '../../messages/format.js';
import type { Message } from '../../messages/model.js';
import { sourceTextsOf } from '../../messages/model.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { type Parameter, type Pattern, partsOf } from '../../messages/pattern/model.js';
import { GroupedWarning, LeftOutWarning, type RuntimeEntry, textsOf } from '../../messages/runtime.js';
import { icu, readIcu } from '../../messages/syntax/icu.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { Unconvertible } from '../../messages/syntax/syntax.js';
import { descriptorPatcher, jsonPatcher } from './patch-json.js';

function tryParse(text: string, ignoreTag = false): Pattern | null {
  if (!/[{<]/.test(text)) return [text];
  try {
    return readIcu(text, { ignoreTag });
  } catch (error) {
    if (error instanceof Unconvertible) return null;
    throw error;
  }
}

/**
 * Whether an app can parse a text as ICU. If the source has an unclosed tag such as `<br>`, the app must be ignoring
 * tags.
 */
function isValidIcu(text: string, source: string): boolean {
  return tryParse(text) !== null || (tryParse(source) === null && tryParse(text, true) !== null);
}

function namesOf(pattern: Pattern): (string | number)[] {
  return partsOf(pattern).flatMap((part) =>
    'ref' in part ? part.ref : part.kind === 'markup' ? part.name : [],
  );
}

function asLiteral(text: string, isForm: boolean): string {
  return icu.write([text], {
    parameters: [],
    parameter(): Parameter {
      throw new Error('A literal text has no arguments.');
    },
    language: null,
    form: isForm ? { isRare: false } : null,
    note(): void {},
  });
}

export class IcuValidator {
  private readonly refused = new LeftOutWarning(
    'Left out texts that are not valid ICU, since the app would throw at them.',
  );
  private readonly quoted = new GroupedWarning(
    'Texts that are not valid ICU were quoted, so that the app shows them as they are written.',
  );
  private readonly unknownArguments = new GroupedWarning(
    'Some translations have an argument or a tag that their source lacks, and throw unless the app passes it. --placeholders native leaves them out.',
  );

  constructor(
    private readonly language: string | null,
    private readonly isIcu: (message: Message) => boolean,
  ) {}

  /** Returns the entry as one ICU text, or `null` if it must be left out. */
  text(entry: RuntimeEntry): string | null {
    const { message, value } = entry;
    const text = pluralInText(entry, this.language, 'icu');
    if (message.conversion) return text;
    const pattern = tryParse(text);
    // Each form is also parsed alone, because a stray brace in one form could pair with one in another.
    if (
      pattern &&
      (typeof value === 'string' ||
        textsOf(value).every((form) => tryParse(`{n, select, other {${form} }}`)?.length === 1))
    ) {
      this.checkArguments(message, text, pattern);
      return text;
    }
    if (this.isIcu(message)) {
      if (typeof value === 'string' && isValidIcu(text, message.id)) return text;
      this.refused.note(message);
      return null;
    }
    this.quoted.note(message);
    if (typeof value === 'string') return asLiteral(value, false);
    const forms = new Map([...value].map(([category, form]) => [category, asLiteral(form, true)]));
    const ready = { ...message, conversion: { parameters: [], before: message } };
    return pluralInText({ message: ready, value: forms }, this.language, 'icu');
  }

  private checkArguments(message: Message, text: string, pattern: Pattern): void {
    if (text === message.id || pattern[0] === text) return;
    const sources = sourceTextsOf(message);
    if (!sources) return;
    const known = new Set(
      sources.flatMap((source) => namesOf(tryParse(source) ?? tryParse(source, true) ?? [])),
    );
    if (message.idPlural !== null) known.add('count');
    if (!namesOf(pattern).every((name) => known.has(name))) this.unknownArguments.note(message);
  }

  report(output: Pick<FormatOutput, 'warn'>): void {
    for (const caveat of [this.refused, this.quoted, this.unknownArguments]) caveat.report(output);
  }
}

export const icuPatcher = withValidEdits(jsonPatcher);
export const formatjsPatcher = withValidEdits(descriptorPatcher);

function withValidEdits(patcher: Patcher): Patcher {
  return {
    patch(file: TextFile, changes: Changes): Splice[] {
      const sources = new Map(changes.order.map(({ key, translations }) => [key, translations[0]]));
      const refused = new GroupedWarning(
        'Left out edits that are not valid ICU, so the file keeps what it had.',
      );
      const isValid = ({ message, was, value }: Edit): boolean => {
        const model = sources.get(message.key);
        // An edit of the source itself is judged by the text that it replaces.
        const source = (model === value ? was?.translations[0] : model) ?? '';
        if (typeof value !== 'string' || isValidIcu(value, source)) return true;
        refused.note(message);
        return false;
      };
      const edits = changes.edits.filter(isValid);
      refused.report(changes);
      return patcher.patch(file, { ...changes, edits });
    },
  };
}
