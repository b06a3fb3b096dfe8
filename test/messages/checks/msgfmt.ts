// What GNU gettext makes of a translation: `msgfmt -c` checks it, and Python's gettext looks its forms up.
import { spawnSync } from 'node:child_process';
import { groupBy } from '../../../src/support/collections.js';
import { scratch } from '../../formats/support.js';
import { runScript } from '../convert/meaning/programs.js';

/** `msgfmt -c` refuses an argument that is left out. No app fails at one, so to the checks it is a warning. */
export const OMITS = 'omits an argument';

const HEADER_LINES = 1;
const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

/** Each entry takes two lines, so that a complaint's line tells its entry. */
function poFile(rule, trials) {
  const header = `Content-Type: text/plain; charset=UTF-8\n${rule ? `Plural-Forms: ${rule}\n` : ''}`;
  const entries = trials.map(({ sources, texts, isPlural, gettext }, at) => {
    const forms = texts.map((text, form) => `msgstr[${form}] ${quoted(text)}`).join(' ');
    const body = isPlural
      ? `msgid ${quoted(sources[1])} msgid_plural ${quoted(sources[0])} ${forms}`
      : `msgid ${quoted(sources[0])} msgstr ${quoted(texts[0])}`;
    return `#, ${gettext.flag ?? 'no-wrap'}\nmsgctxt "${at}" ${body}\n`;
  });
  return `msgid "" msgstr ${quoted(header)}\n${entries.join('')}`;
}

const directivesIn = (text) => text.replaceAll('%%', '').split(/%|\*(?=[.\da-z])/).length - 1;

function isOmission(complaint, { sources, texts }) {
  if (/specification for argument .* doesn't exist in 'msgstr/.test(complaint)) return true;
  const [, form = 0] = /^number of format specifications .*'msgstr(?:\[(\d)\])?'/.exec(complaint) ?? [];
  return complaint.startsWith('number of') && directivesIn(texts[form]) < directivesIn(sources[0]);
}

const EMPTY_FORMS = `import gettext, json, sys
def empty(path):
    catalog = gettext.GNUTranslations(open(path, 'rb'))
    reached = {catalog.plural(n) for n in range(1001)}
    return [int(name[0].split('\\x04')[0]) for name, text in catalog._catalog.items()
            if isinstance(name, tuple) and name[1] in reached and not text]
print(json.dumps([empty(path) for path in json.load(open(sys.argv[1]))]))`;

/** Gives for each trial why gettext fails at it, or `null`. */
export function judgeByGettext(trials) {
  const { put } = scratch();
  const verdicts = new Map();
  // msgfmt names only one message of a file that has too few forms, so each of those gets a file.
  const lacksForms = ({ isPlural, texts, gettext }) =>
    isPlural && texts.length < Number(/nplurals\s*=\s*(\d+)/.exec(gettext.rule)?.[1]);
  const groups = [...groupBy(trials, (trial) => (lacksForms(trial) ? trial : trial.gettext.rule)).values()];
  const compiled = groups.map((group, at) => {
    const path = put(`${at}.po`, poFile(group[0].gettext.rule, group));
    const options = { encoding: 'utf8', maxBuffer: 1 << 28, env: { ...process.env, LC_ALL: 'C.UTF-8' } };
    const { stderr } = spawnSync('msgfmt', ['-c', '-o', `${path}.mo`, path], options);
    for (const [, line, complaint] of stderr.matchAll(/^.*?\.po:(\d+): (?!warning)(.*)$/gm)) {
      const trial = group[Math.floor((line - HEADER_LINES - 1) / 2)];
      if (!trial || (complaint.includes('plural form') && !lacksForms(trial))) continue;
      if (!verdicts.has(trial) || verdicts.get(trial) === OMITS)
        verdicts.set(trial, isOmission(complaint, trial) ? OMITS : complaint);
    }
    if (!group.some(({ texts }) => texts.includes(''))) return null;
    // Python cannot read the messages that `c-format` and `<PRIuMAX>` make system-dependent.
    put(
      `${at}.po`,
      poFile(
        group[0].gettext.rule,
        group.map((trial) => ({ ...trial, gettext: {} })),
      ),
    );
    spawnSync('msgfmt', ['-o', `${path}.mo`, path], options);
    return { group, path: `${path}.mo` };
  });
  const withGaps = compiled.filter(Boolean);
  const paths = withGaps.map(({ path }) => path);
  const empty = paths.length > 0 ? runScript('/usr/bin/python3', EMPTY_FORMS, paths) : [];
  for (const [at, { group }] of withGaps.entries())
    for (const index of empty[at]) verdicts.set(group[index], 'shows an empty text');
  return trials.map((trial) => verdicts.get(trial) ?? null);
}
