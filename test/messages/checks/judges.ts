// Asks the real runtimes whether translations break their apps. A trial is what `trialOf` in support.ts gives.
import { groupBy } from '../../../src/support/collections.js';
import { categoryOf } from '../convert/meaning/entries.js';
import { judgeByGettext, OMITS } from './msgfmt.js';
import { RUNTIMES } from './runtimes.js';

export { OMITS };

/** The runtime fails at the source too, or is not to be had. */
export const UNJUDGED = 'cannot be judged';

export const isBroken = (verdict) => verdict !== null && verdict !== OMITS && verdict !== UNJUDGED;

const COUNTS = [0, 1, 2, 3, 5, 11, 21, 100];
/** These counts are tried only where a translation has a form for them. */
const RARE_COUNTS = [1.5, 1_000_000];

function callsOf(trial, { picksForms, hasVariants }) {
  const { texts, forms, language } = trial;
  if (!forms) {
    const counts = hasVariants?.(trial.sources[0] + texts[0]) ? [...COUNTS, ...RARE_COUNTS] : [7];
    return texts
      .filter(Boolean)
      .flatMap((text) => counts.map((count, turn) => ({ ...trial, text, count, turn })));
  }
  const counts = [...COUNTS, ...RARE_COUNTS.filter((count) => categoryOf(language, count) in forms)];
  return counts.map((count) => {
    const text = forms[categoryOf(language, count)] ?? forms.other;
    return { ...trial, count, turn: 0, text, forms: picksForms ? forms : undefined };
  });
}

function judgeByRuntime(runtime, trials) {
  const plans = trials.map((trial) => ({
    own: callsOf(trial, runtime),
    english: callsOf(
      {
        ...trial,
        texts: trial.sources.slice(0, 1),
        forms: undefined,
        language: 'en',
        metadata: trial.sourceMetadata,
      },
      runtime,
    ),
  }));
  const calls = plans
    .flatMap(({ own, english }) => [...own, ...english])
    .filter(({ text, forms }) => text || forms);
  const shown = runtime.show(calls);
  const results = new Map(calls.map((call, at) => [call, shown[at]]));
  return plans.map((plan) => {
    const [own, english] = [plan.own, plan.english].map((each) =>
      each.map((call) => results.get(call) ?? { error: 'a count finds no text' }),
    );
    if (english.some((each) => each.error)) return UNJUDGED;
    const failure = own.find((each) => each.error);
    if (failure) return failure.error;
    const raw = own.find((each) => runtime.residue.test(each));
    if (raw === undefined) return null;
    return english.some((each) => runtime.residue.test(each)) ? UNJUDGED : `shows ${JSON.stringify(raw)}`;
  });
}

/** Foundation is not to be had here. msgfmt knows its format strings as `objc-format`, but not its
 * substitutions, and it takes glibc's `%m` for valid. */
function judgeApple(trials) {
  const gettext = { flag: 'objc-format', rule: null };
  // msgfmt tells `%d` from `%lld` and minds the last line break, and Foundation does neither.
  const eased = (text) => text.trim().replace(/(?<=%(?:\d\$)? ?)l+(?=[du])/g, '');
  const each = trials.map(({ sources, texts, forms }) =>
    Object.values(forms ?? texts).map((text) => ({
      sources: sources.map(eased),
      texts: [eased(text)],
      gettext,
    })),
  );
  const verdicts = judgeByGettext(each.flat()).values();
  return trials.map(({ sources, texts, forms, language, key }, at) => {
    const own = each[at].map(() => verdicts.next().value);
    const directives = (text) => text.match(/%(?:\d\$)?(?:@|l*[du]|[.\d]*f)/g)?.length ?? 0;
    const isPlain = ![...sources, ...texts].some((text) => /#@|% *m/.test(text));
    if (!isPlain || directives(sources[0]) === 0 || directives(key) > directives(sources[0])) return UNJUDGED;
    if (forms && !forms.other && COUNTS.some((count) => !forms[categoryOf(language, count)]))
      return 'a count finds no text';
    return own.find(isBroken) ?? own.find(Boolean) ?? null;
  });
}

function judgeAlike(trials) {
  const [{ syntax, gettext }] = trials;
  const runtime = RUNTIMES[syntax];
  const shown = runtime ? judgeByRuntime(runtime, trials) : null;
  if (!gettext) return shown ?? (syntax === 'apple' ? judgeApple(trials) : trials.map(() => UNJUDGED));
  return judgeByGettext(trials).map((verdict, at) => (shown && isBroken(shown[at]) ? shown[at] : verdict));
}

/** Gives for each trial how the app fails, `null` if it does not, `OMITS` or `UNJUDGED`. */
export function judge(trials) {
  const verdicts = new Map();
  for (const group of groupBy(trials, ({ syntax, gettext }) => `${syntax} ${!gettext}`).values())
    for (const [at, verdict] of judgeAlike(group).entries()) verdicts.set(group[at], verdict);
  return trials.map((trial) => verdicts.get(trial));
}
