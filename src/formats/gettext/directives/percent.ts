import { SaxesParser } from 'saxes';
import {
  type DirectiveScanner,
  IN_ORDER,
  INVALID,
  lenient,
  matchAt,
  mixesStyles,
  NAMED,
  NUMBERED,
  pattern,
  strict,
} from './scan.js';

const POSITION = String.raw`0*[1-9]\d*\$`;
const AMOUNT = String.raw`\*(?:${POSITION})?|\d+`;
const INTTYPES_MACRO = '<PRI[diouxX](?:(?:LEAST|FAST)?(?:8|16|32|64)|MAX|PTR)>';

/** Returns the argument styles of the stars in a directive such as `%2$*1$d`. */
function starStyles(directive: string): number {
  let styles = 0;
  for (let star = directive.indexOf('*'); star >= 0; star = directive.indexOf('*', star + 1)) {
    styles |= /^\d+\$/.test(directive.slice(star + 1)) ? NUMBERED : IN_ORDER;
  }
  return styles;
}

/** Makes a function that gives a whole directive's argument styles. The pattern's first group must be its position. */
function positional(withoutArgument: string): (found: RegExpExecArray) => number {
  return (found) => {
    const styles = starStyles(found[0]);
    if (withoutArgument.includes(found[0].charAt(found[0].length - 1))) return styles;
    return styles | (found[1] ? NUMBERED : IN_ORDER);
  };
}

function cFamily(conversions: string): DirectiveScanner {
  const stylesOf = positional('%m');
  return strict(
    '%',
    pattern`%(${POSITION})?([-+ #0'I]*)(?:${AMOUNT})?(?:\.(?:${AMOUNT})?)?(?:${INTTYPES_MACRO}|[hlLqjzZt]*[${conversions}])`,
    (found, isTranslation) => (!isTranslation && found[2]?.includes('I') ? INVALID : stylesOf(found)),
  );
}

export const c = cFamily('%mcCsSdiuoxXeEfFgGaApn');
export const objc = cFamily('%mcCsSdiuoxXeEfFgGaApn@');

export const awk = strict(
  '%',
  pattern`%(${POSITION})?[-+ #0]*(?:${AMOUNT})?(?:\.(?:${AMOUNT})?)?[%csdiuoxXeEfgG]`,
  positional('%'),
);

export const javascript = strict(
  '%',
  pattern`%(${POSITION})?[-+ 0I]*\d*(?:\.\d*)?[%csbdoxXfj]`,
  positional('%'),
);

export const tcl = strict(
  '%',
  pattern`%%|%(${POSITION})?[-+ #0]*(?:\*|\d+)?(?:\.(?:\*|\d+)?)?[hl]?[csdiuoxXeEfgG]`,
  (found) => (found[0] === '%%' ? 0 : found[1] ? NUMBERED : IN_ORDER),
);

export const php = strict('%', pattern`%%|%(?:${POSITION})?(?:[-0 ]|'[^])*\d*(?:\.\d+)?l?[bdouxXefcs]`);
export const lua = strict('%', pattern`%%|%\d*(?:\.\d*)?[cdiouxXaAeEfgGsq]`);
export const elisp = strict(
  '%',
  pattern`%(?:${POSITION})?[-+ #0]*(?:\*|\d+)?(?:\.(?:\*|\d+)?)?[%cdixXoeEfgGsS]`,
);
export const librep = strict('%', pattern`%(?:${POSITION})?[-^0+ ]*\d*(?:\.\d*)?[%cdxXosS]`);
export const pascal = strict(
  '%',
  pattern`%%|%(?:\d*:|\*:)?-?(?:\d+|\*)?(?:\.(?:\d+|\*))?[duefgnmspxDUEFGNMSPX]`,
);
export const smalltalk = strict('%', pattern`%[%1-9]`);
export const qt = lenient(/%L?\d\d?/g);
export const qtPlural = lenient(/%L?n/g);
export const kde = lenient(/%[1-9]\d*/g);
export const gfcInternal = strict('%', pattern`%%|%(?:${POSITION})?(?:[CLcs]|l?[diu])`);

const PERL_AMOUNT = String.raw`\*(?:[1-9]\d*\$)?`;
export const perl = strict(
  '%',
  pattern`%(?:[1-9]\d*\$)?[-+ #0]*(?:(?:${PERL_AMOUNT})?v)?(?:${PERL_AMOUNT}|[1-9]\d*)?(?:\.(?:${PERL_AMOUNT}|\d*))?(?:(?:ll|[hlLqV]|I64|I32|I)?[%_csdiDuUboOxXpn]|(?:ll|[LqV]|I64|I32|I)?[eEfFgG])`,
);

export const gccInternal = strict(
  '%',
  pattern`%[%<>'m]|%(${POSITION})?([qlw+#]*)(?:\.(?:\d+|\*(?:${POSITION})?)s|[csdiouxpHJKDFTEACLOPQV])`,
  (found) => {
    if (/^%[%<>'m]/.test(found[0])) return 0;
    if (/([qw+#]).*\1|l.*l.*l|l.*w|w.*l/.test(found[2] ?? '')) return INVALID;
    const precision = /\*(\d+)/.exec(found[0]);
    if (precision && Number(precision[1]) + 1 !== parseInt(found[1] ?? '', 10)) return INVALID;
    return positional('')(found);
  },
);

const BOOST_BODY = String.raw`([1-9]\d*\$)?[-+ #0'_=hl]*(?:${AMOUNT})?(?:\.(?:${AMOUNT})?)?[hlL]*`;
const BOOST_TYPE = '[cCsSdiouxXeEfgGpnt]|T[^]';
export const boost = strict(
  '%',
  pattern`%%|%[1-9]\d*%|%${BOOST_BODY}(${BOOST_TYPE})|%\|${BOOST_BODY}(${BOOST_TYPE})?\|`,
  (found) => {
    if (/^%\d*%$/.test(found[0])) return found[0] === '%%' ? 0 : NUMBERED;
    const type = found[2] ?? found[4] ?? 's';
    const styles = starStyles(found[0].replace(/T\*/, ''));
    return /^[ntT]/.test(type) ? styles : styles | (found[1] || found[3] ? NUMBERED : IN_ORDER);
  },
);

const PYTHON_TAIL = pattern`[-+ #0]*(?:\*|\d+)?(?:\.(?:\*|\d+)?)?[hlL]?[%crsdiuoxXeEfgG]`;

export const python: DirectiveScanner = (text, spans) => {
  let styles = 0;
  for (let at = text.indexOf('%'); at >= 0; at = text.indexOf('%', at)) {
    const isNamed = text[at + 1] === '(';
    const tailStart = isNamed ? afterParentheses(text, at + 1) : at + 1;
    const tail = matchAt(PYTHON_TAIL, text, tailStart)?.[0];
    if (!tail) return;
    if (tail.includes('*')) styles |= IN_ORDER;
    if (isNamed) styles |= NAMED;
    else if (!tail.endsWith('%')) styles |= IN_ORDER;
    if (mixesStyles(styles)) return;
    spans.push(at, tailStart + tail.length);
    at = tailStart + tail.length;
  }
};

function afterParentheses(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at + 1;
  }
  return text.length;
}

const RUBY_PART = /([-+ #0])|([1-9]\d*\$|<[^>]*>|\{[^}]*\})|(\.?)(?:\*(\d+\$)?|\d+)|\./g;

/** Ruby takes the parts of a directive in almost any order. */
export const ruby = strict(
  '%',
  pattern`%(?:[-+ #0]|[1-9]\d*(?!\d)\$?|<[^>]*>|\*(?:${POSITION}|(?!\d+\$))|\.(?:\d+(?!\d))?(?!\d))*(?:\{[^}]*\}|[%\ncspdiuoxXbBfgGeEaA])`,
  ([directive], _isTranslation, stylesSoFar) => {
    let [styles, argument, hasWidth, hasPrecision] = [0, 0, false, false];
    for (const [part, flag, selector, , starPosition] of directive.matchAll(RUBY_PART)) {
      if (selector) {
        if (argument) return INVALID;
        argument = selector.endsWith('$') ? NUMBERED : NAMED;
        continue;
      }
      if (hasPrecision || (hasWidth && part[0] !== '.')) return INVALID;
      if (part[0] === '.') hasPrecision = true;
      else if (!flag) hasWidth = true;
      if (part.includes('*')) styles |= starPosition ? NUMBERED : IN_ORDER;
    }
    if (!/[%\n]$/.test(directive)) return styles | (argument || IN_ORDER);
    return mixesStyles(stylesSoFar | styles | argument) ? INVALID : styles;
  },
);

/** KDE's markup has KDE's directives, provided that it is well-formed XML apart from bare ampersands. */
export const kuit: DirectiveScanner = (text, spans, isTranslation, byteLength) => {
  if (!text.includes('%')) return;
  try {
    new SaxesParser().write(`<kuit>${text.replaceAll('&', '&amp;')}</kuit>`).close();
  } catch {
    return;
  }
  kde(text, spans, isTranslation, byteLength);
};
