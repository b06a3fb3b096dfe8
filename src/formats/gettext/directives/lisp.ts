import { type DirectiveScanner, matchAt, pattern } from './scan.js';

const PARAMETER = String.raw`[-+]?\d+|'[^]|[vV#]`;
const DIRECTIVE = pattern`~((?:(?:${PARAMETER})?,)*(?:${PARAMETER})?(?![vV#]))([:@]*)([^])`;
const PARAMETERS = new RegExp(`(${PARAMETER})?(?:,|$)`, 'g');
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '<': '>' };

/** The parameters that each group of directives takes: `i` is an integer, `c` a character and `?` either. */
const SHARED = {
  AS: 'iiic',
  DBOX: 'icci',
  R: 'iicci',
  F: 'iiicc',
  EG: 'iiiiccc',
  $: 'iiic',
  '%&|~*[{': 'i',
  '^': '???',
  'P?\n()]};': '',
};

export const commonLisp = tildeFormat(
  { ...SHARED, 'WC_/>': '', I: 'i', T: 'ii', '<': 'iiic', '!': '?'.repeat(99) },
  true,
);
export const scheme = tildeFormat({ ...SHARED, 'Y!QK': '', 'C_/': 'i', I: 'iiicc', T: 'iic' }, false);

interface Group {
  closer: string;
  modifiers: string;
  clauses: number;
}

/** A group such as `~{ ... ~}` counts as one directive, with all that is inside it. */
function tildeFormat(groups: Record<string, string>, hasCalls: boolean): DirectiveScanner {
  const signatures = new Map(
    Object.entries(groups).flatMap(([letters, signature]) =>
      [...letters].map((letter) => [letter, signature] as const),
    ),
  );
  return (text, spans) => {
    const open: Group[] = [];
    let start = 0;
    for (let at = text.indexOf('~'); at >= 0; at = text.indexOf('~', at)) {
      const [, parameters = '', modifiers = '', letter = ''] = matchAt(DIRECTIVE, text, at) ?? [];
      const inJustification = letter === ';' && open.at(-1)?.closer === '>';
      const signature = inJustification ? 'ii' : signatures.get(letter < '\x80' ? letter.toUpperCase() : '');
      if (signature === undefined || !fits(parameters, signature)) return;
      if (letter === '*' && parameters.startsWith('-') && parseInt(parameters, 10) < 0) return;
      if (open.length === 0) start = at;
      at = hasCalls && letter === '/' ? text.indexOf('/', DIRECTIVE.lastIndex) + 1 : DIRECTIVE.lastIndex;
      if (at === 0 || !nest(open, letter, modifiers)) return;
      if (open.length === 0) spans.push(start, at);
    }
  };
}

function fits(parameters: string, signature: string): boolean {
  return [...parameters.matchAll(PARAMETERS)].every(([, value], index) => {
    if (value === undefined || value === 'v' || value === 'V' || signature[index] === '?') return true;
    return signature[index] === (value[0] === "'" ? 'c' : 'i');
  });
}

/** Opens, continues or closes a group, and returns whether that is allowed here. */
function nest(open: Group[], letter: string, modifiers: string): boolean {
  const closer = CLOSERS[letter];
  if (closer) {
    open.push({ closer, modifiers, clauses: 1 });
    return !(letter === '[' && modifiers.includes(':') && modifiers.includes('@'));
  }
  if (!';)]}>'.includes(letter)) return true;
  const group = letter === ';' ? open.at(-1) : open.pop();
  if (!group) return false;
  if (letter === ';') {
    group.clauses++;
    return group.closer === ']' || group.closer === '>';
  }
  if (letter !== group.closer) return false;
  return (
    letter !== ']' || group.modifiers === '' || group.clauses === (group.modifiers.includes(':') ? 2 : 1)
  );
}
