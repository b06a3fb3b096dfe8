// Every tool wraps the strings of a PO file in its own way. This finds the way that explains a file best.
import { ByteBuffer } from '../../messages/byte-buffer.js';
import type { Charset } from './charset.js';
import { interpretFlags } from './flags.js';
import { textsOf } from './pack.js';
import { PoStringWriter } from './po-string.js';

/** A keyword and its text, with the flags of its entry. */
export interface PoString {
  keyword: string;
  value: string;
  flags: readonly string[];
}

/** Lays a keyword and its text out as lines, with no line end after the last. */
export type Wrapping = (string: PoString) => string;

/** A string of the file, and its lines there. */
export interface Sample extends PoString {
  written: string;
}

const GETTEXT_WIDTH = 79;
/** These are the default widths of polib and of Babel, and a common setting. */
const USUAL_WIDTHS = [78, 76, 80];
const MIN_WIDTH = 20;
const MAX_SAMPLES = 120;
const MAX_SAMPLE_LENGTH = 2000;

/** A line may end after a space, before one, or on either side of one and after a hyphen, as in Python's tools. */
const WORD_BREAKS = [/(?<= )(?! )/, /(?<! )(?= )/, /(?<= )(?! )|(?<! )(?= )|(?<=\p{L}{2}-)(?=\p{L}{2})/u];

/** These tools never wrap, which a file with only short texts cannot show. */
const NEVER_WRAPS = /^(X-Crowdin-|X-Generator: *(@lingui|crowdin|POEditor))/im;

/** Some tools, such as Transifex, wrap the source texts and not the translations. */
export function findWrapping(all: readonly Sample[], header: string, charset: Charset): Wrapping {
  const ofSources = telling(all.filter((each) => !isTranslation(each)));
  const ofTranslations = telling(all.filter(isTranslation));
  const forSources = bestWrapping(ofSources.length > 0 ? ofSources : ofTranslations, header, charset);
  const forTranslations = bestWrapping(ofTranslations, header, charset, forSources);
  return (string) => (isTranslation(string) ? forTranslations : forSources)(string);
}

function isTranslation({ keyword }: PoString): boolean {
  return keyword.startsWith('msgstr');
}

/** `preferred` wins unless another explains the samples better. */
function bestWrapping(
  samples: readonly Sample[],
  header: string,
  charset: Charset,
  preferred?: Wrapping,
): Wrapping {
  const widest = widestWrappedLine(samples);
  const widths = new Set([GETTEXT_WIDTH, ...USUAL_WIDTHS, widest, widest + 1, widest + 2]);
  const wrapped = [...widths]
    .filter((width) => width >= MIN_WIDTH)
    .flatMap((width) => [
      likeGettext(width, charset),
      ...WORD_BREAKS.flatMap((breaks) => [atWords(width, breaks, true), atWords(width, breaks, false)]),
    ]);
  const unwrapped = [likeGettext(Infinity, charset), besideKeyword, onOneLine];
  const candidates = NEVER_WRAPS.test(header) ? [...unwrapped, ...wrapped] : [...wrapped, ...unwrapped];
  if (preferred) candidates.unshift(preferred);
  const scores = candidates.map((wrap) => samples.reduce((sum, each) => sum + agreement(wrap, each), 0));
  return candidates[scores.indexOf(Math.max(...scores))] as Wrapping;
}

/** Picks strings from all over the file that the wrappings would not all write alike. */
function telling(all: readonly Sample[]): Sample[] {
  const long = all.filter(
    ({ written, value, flags }) =>
      written.length < MAX_SAMPLE_LENGTH &&
      (written.length > 60 || written.includes('\n') || /\n./s.test(value)) &&
      !flags.includes('no-wrap'),
  );
  const step = Math.ceil(long.length / MAX_SAMPLES);
  return long.filter((_, index) => index % step === 0);
}

function widestWrappedLine(samples: readonly Sample[]): number {
  const lines = samples.flatMap(({ written }) => written.split('\n').slice(1, -1));
  const wrapped = lines.filter((line) => !line.endsWith('\\n"') && /\S \S/.test(line));
  return Math.max(0, ...wrapped.map((line) => line.length));
}

/** Gives 2 if the wrapping writes the sample as the file does, and otherwise the share of its lines that it does. */
function agreement(wrap: Wrapping, sample: Sample): number {
  const written = wrap(sample);
  if (written === sample.written) return 2;
  const [ours, theirs] = [new Set(written.split('\n')), sample.written.split('\n')];
  return theirs.filter((line) => ours.has(line)).length / theirs.length;
}

function likeGettext(width: number, charset: Charset): Wrapping {
  const out = new ByteBuffer(1024);
  const writer = new PoStringWriter(out, width, charset);
  return ({ keyword, value, flags }) => {
    const { wraps, directives } = interpretFlags(flags);
    Object.assign(writer, { wraps, directives });
    out.length = 0;
    writer.write('', keyword, textsOf([value]), 0, keyword.startsWith('msgstr'));
    return out.bytes.toString('utf8', 0, out.length - 1);
  };
}

/** Fills lines word by word. Some tools leave a text beside its keyword whenever the text alone fits the width. */
function atWords(width: number, breaks: RegExp, countsKeyword: boolean): Wrapping {
  return ({ keyword, value, flags }) => {
    const room = flags.includes('no-wrap') ? Infinity : width - 2;
    const [first = '', ...others] = escapedLines(value);
    if (others.length === 0 && first.length + (countsKeyword ? keyword.length + 1 : 0) <= room) {
      return `${keyword} "${first}"`;
    }
    const lines = [first, ...others].flatMap((line) => {
      const filled: string[] = [];
      for (const word of line.split(breaks)) {
        const last = filled.at(-1);
        if (last !== undefined && last.length + word.length <= room) filled[filled.length - 1] += word;
        else filled.push(word);
      }
      return filled;
    });
    return `${keyword} ""\n"${lines.join('"\n"')}"`;
  };
}

const besideKeyword: Wrapping = ({ keyword, value }) => `${keyword} "${escapedLines(value).join('"\n"')}"`;

const onOneLine: Wrapping = ({ keyword, value }) => `${keyword} "${escapedLines(value).join('')}"`;

/** Every tool gives each field of the header a line. Those that `written` has already keep their wrapping. */
export function headerString(value: string, written = ''): string {
  const fields = written
    .split('\n')
    .slice(1)
    .join('\n')
    .split(/(?<=\\n")\n/);
  const kept = new Map(fields.map((lines) => [lines.replaceAll('"\n"', ''), lines]));
  return ['msgstr ""', ...escapedLines(value).map((line) => kept.get(`"${line}"`) ?? `"${line}"`)].join('\n');
}

const ESCAPED = '\x07\b\t\n\v\f\r"\\';

function escapedLines(value: string): string[] {
  const escapeOne = (character: string): string => {
    const index = ESCAPED.indexOf(character);
    return index < 0 ? character : `\\${'abtnvfr"\\'[index]}`;
  };
  return value.split(/(?<=\n)/).map((line) => line.replace(/[\p{Cc}"\\]/gu, escapeOne));
}
