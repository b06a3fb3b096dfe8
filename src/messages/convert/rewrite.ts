// Rewrites one message from its source's syntax and plural shape to the target's.

import type { Metadata } from '../metadata.js';
import type { Message } from '../model.js';
import {
  type Argument,
  type Parameter,
  type Part,
  type Pattern,
  partsOf,
  type Ref,
} from '../pattern/model.js';
import { cldrRule, type PluralCategory } from '../plurals/cldr.js';
import {
  catchUnconvertible,
  type ParseContext,
  skippedPositions,
  skipsArgument,
  Unconvertible,
  type WriteContext,
} from '../syntax/syntax.js';
import type { Plan, SyntaxPair } from './plan.js';
import type { Form, TargetForms } from './target-forms.js';
import { exactCountLost, pickVariants, textOfForm, withCategories } from './variants.js';

/** The two texts of a plural's source. */
const SINGULAR: Form = { name: 'one', category: 'one', counts: new Set([1]), isRare: true };
const GENERAL: Form = { name: 'other', category: 'other', counts: new Set(), isRare: false };

interface Translation {
  translations: readonly string[];
  /** The categories whose forms only hold a copy of another. */
  absent: readonly PluralCategory[];
}

export class Rewriter {
  /** These sentences for the requester apply only if the texts are shipped. */
  readonly notes: string[] = [];
  /** What the app passes. Once a translation is written, these have its styles, if the format declares them. */
  parameters: readonly Parameter[];
  private readonly note = (text: string): void => void this.notes.push(text);

  constructor(
    private readonly plan: Plan,
    private readonly pair: SyntaxPair,
    private readonly targetForms: TargetForms,
  ) {
    this.parameters = plan.parameters;
  }

  get hasForms(): boolean {
    return this.plan.count !== null && this.pair.dialect.plurals !== 'none';
  }

  /** Rewrites the source texts. Throws `Unconvertible` if the target cannot express the message in any language. */
  source([general = '', singular = general]: readonly string[]): Pick<Message, 'id' | 'idPlural'> {
    const write = (text: string, form?: Form): string =>
      this.write(this.plan.patterns.get(text) ?? [], form, null);
    return this.hasForms
      ? { id: write(singular, SINGULAR), idPlural: write(general, GENERAL) }
      : { id: write(general), idPlural: null };
  }

  /** Throws `Unconvertible` for a translation that cannot be shipped, even in the syntax that it has. */
  check(message: Message): (Pattern | null)[] {
    const { plan, pair } = this;
    const patterns = message.translations.map((text) =>
      text === '' ? null : this.parse(text, message.metadata),
    );
    if (plan.hasForeign) return patterns;
    const forms = message.idPlural === null ? [] : this.targetForms.forms(patterns.length);
    for (const [index, pattern] of patterns.entries()) {
      if (pattern) checkArguments(pattern, plan, pair);
      if (pattern && pair.from === pair.to) checkOmissions(pattern, forms[index], plan, pair);
    }
    if (omitsArgument(patterns, plan)) {
      this.note('A translation does not show every argument of its source.');
    }
    return patterns;
  }

  /** Checks and rewrites the translation, or throws `Unconvertible`. */
  translation(message: Message): Translation {
    const patterns = this.check(message);
    if (this.pair.to.declaresStyles) this.takeStyles(patterns);
    const { language } = this.targetForms.catalog;
    const write = (pattern: Pattern | null | undefined, form?: Form): string =>
      pattern ? this.write(pattern, form, language) : '';
    const hadForms = message.idPlural !== null;
    const forms =
      hadForms || this.hasForms ? this.targetForms.forms(hadForms ? patterns.length : undefined) : [];
    if (!this.hasForms) {
      if (new Set(message.translations).size > 1)
        this.note('The format has no plurals, so a message always shows its "other" form.');
      const general = forms.findLastIndex(({ isRare }) => !isRare);
      return { translations: [write(patterns[Math.max(general, 0)])], absent: [] };
    }
    const translations = hadForms
      ? patterns.map((pattern, index) =>
          write(patterns[this.formToShow(forms, index)] ?? pattern, forms[index] ?? GENERAL),
        )
      : forms.map((form) => write(patterns[0], form));
    return this.withZero(translations, forms);
  }

  private takeStyles(patterns: readonly (Pattern | null)[]): void {
    const parts = patterns.flatMap((pattern) => partsOf(pattern ?? []));
    this.parameters = [...this.plan.slots].map(([ref, { parameter }]) => {
      const own = parts.find(
        (part): part is Argument =>
          part.kind === 'argument' && part.ref === ref && part.type === parameter.type,
      );
      return own ? { ...parameter, style: own.style, precision: own.precision } : parameter;
    });
  }

  /** Returns the form whose text is written. Japanese never picks `one`, but Flutter would show it for a count of 1. */
  private formToShow(forms: readonly Form[], index: number): number {
    const { name = 'other', counts } = forms[index] ?? {};
    const isUnreachable =
      (name === 'one' || name === 'two') &&
      counts?.size === 0 &&
      !cldrRule(this.targetForms.catalog.language).categories.includes(name);
    return isUnreachable ? forms.findIndex((form) => form.counts.has(name === 'two' ? 2 : 1)) : index;
  }

  /** Some platforms show `zero` for a count of 0 in every language, and the rest only where CLDR has it. */
  private withZero(translations: string[], forms: readonly Form[]): Translation {
    const { dialect } = this.pair;
    const rule = cldrRule(this.targetForms.catalog.language);
    const zero = rule.categories.includes('zero') ? -1 : forms.findIndex(({ name }) => name === 'zero');
    const usual = translations[forms.findIndex(({ name }) => name === rule.samples[0])];
    if (zero < 0 || usual === undefined || dialect.flagged) return { translations, absent: [] };
    const isOwn = forms[zero]?.counts.has(0) && translations[zero] !== usual;
    if (isOwn && dialect.exactZero) return { translations, absent: [] };
    if (isOwn) this.note(exactCountLost(0));
    return { translations: translations.with(zero, usual), absent: ['zero'] };
  }

  private parse(text: string, metadata: Metadata): Pattern {
    const { plan, pair } = this;
    const known = plan.patterns.get(text);
    if (known) return known;
    const context: ParseContext = {
      metadata,
      language: this.targetForms.catalog.language,
      source: plan,
      note: this.note,
      noteRepair: this.note,
    };
    if (plan.isFormatted || !pair.from.unformatted) return pair.from.parse(text, context);
    if (this.hasArgument(text, context)) throw argumentMismatch('the source has none');
    return pair.from.unformatted(text, context);
  }

  /** An argument in the translation of a text that has none would be shown as it is written. */
  private hasArgument(text: string, { source: _, ...context }: ParseContext): boolean {
    // A percent sign after a number is one, whatever letters follow it.
    const suspect = text.replace(/(?<=\d\s?)%/g, '');
    const pattern = catchUnconvertible(() =>
      this.pair.from.parse(suspect, { ...context, noteRepair(): void {} }),
    );
    return !(pattern instanceof Unconvertible) && partsOf(pattern).some((part) => 'ref' in part);
  }

  private write(pattern: Pattern, form: Form | undefined, language: string | null): string {
    const { plan, pair, note } = this;
    let shaped = pattern;
    if (plan.isInline && pair.to.inline === 'categories')
      shaped = withCategories(
        pattern,
        language === null ? [SINGULAR, GENERAL] : this.targetForms.forms(),
        note,
      );
    else if (!plan.isInline) {
      shaped =
        form && plan.count !== null
          ? textOfForm(pattern, plan.count, form, note)
          : pickVariants(pattern, null, note);
    }
    const parameter = (ref: Ref): Parameter => {
      const slot = plan.slots.get(ref);
      if (!slot) throw argumentMismatch(String(ref));
      return this.parameters.find(({ position }) => position === slot.parameter.position) ?? slot.parameter;
    };
    const context: WriteContext = {
      parameters: this.parameters,
      parameter,
      language,
      form: form ?? null,
      note,
    };
    return pair.to.write(shaped, context);
  }
}

function argumentMismatch(detail: string): Unconvertible {
  return new Unconvertible("its arguments are not its source's", detail);
}

function describeArgument(ref: Ref): string {
  return typeof ref === 'number' ? `argument ${ref}` : ref;
}

function typesClash(argument: Argument, source: Argument | undefined, { from }: SyntaxPair): boolean {
  if (!argument.isTyped || argument.type === (source?.type ?? 'integer')) return false;
  return argument.type !== 'any' || from.exactTypes === true;
}

/** Throws `Unconvertible` for an argument that the app does not pass, or passes as another type. */
function checkArguments(pattern: Pattern, plan: Plan, pair: SyntaxPair): void {
  for (const part of partsOf(pattern)) {
    if (part.kind === 'markup' && pair.to.tagsAreArguments && !plan.tags.has(part.name))
      throw argumentMismatch(part.text);
    if (!('ref' in part)) continue;
    const slot = plan.slots.get(part.ref);
    // A count that the format passes separately can pick a form, but cannot be shown.
    if (!slot && part.kind === 'plural' && (part.ref === plan.count || pair.to.passesCountSeparately))
      continue;
    if (!slot) throw argumentMismatch(describeArgument(part.ref));
    if (part.kind === 'argument' && typesClash(part, slot.shown, pair))
      throw argumentMismatch(`${describeArgument(part.ref)} as ${part.type}`);
  }
}

/** Whether the source shows an argument, other than a count, that none of these texts does. */
function omitsArgument(patterns: readonly (Pattern | null)[], { slots }: Plan): boolean {
  const parts: Exclude<Part, string>[] = [];
  for (const pattern of patterns) partsOf(pattern ?? [], parts);
  for (const [ref, { shown, parameter }] of slots) {
    if (shown && !parameter.isCount && !parts.some((part) => 'ref' in part && part.ref === ref)) return true;
  }
  return false;
}

/** Applies to a text that keeps its syntax the rules that a writer would have enforced. */
function checkOmissions(
  pattern: Pattern,
  form: Form | undefined,
  plan: Plan,
  { to, dialect }: SyntaxPair,
): void {
  const used = new Set(partsOf(pattern).flatMap((part) => ('ref' in part ? [part.ref] : [])));
  const missing = [...plan.slots].filter(([ref, { shown }]) => shown && !used.has(ref)).map(([ref]) => ref);
  // msgfmt wants every argument, except in a form that few counts pick.
  if (dialect.flagged && !form?.isRare && missing[0] !== undefined)
    throw argumentMismatch(`no ${describeArgument(missing[0])}`);
  if (!to.cannotSkipArguments) return;
  const taken = [...used, to.passesCountSeparately ? null : plan.count].filter(
    (ref) => typeof ref === 'number',
  );
  if (skippedPositions(new Set(taken)).some((position) => missing.includes(position))) throw skipsArgument();
}
