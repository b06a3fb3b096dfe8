import * as braces from './braces.js';
import * as java from './java.js';
import * as lisp from './lisp.js';
import * as percent from './percent.js';
import type { DirectiveScanner } from './scan.js';

/** The languages of gettext's `LANGUAGE-format` flags, in the order in which it writes them. */
export const FORMAT_LANGUAGES: ReadonlyMap<string, DirectiveScanner> = new Map([
  ['c', percent.c],
  ['objc', percent.objc],
  ['python', percent.python],
  ['python-brace', braces.pythonBrace],
  ['java', java.messageFormat],
  ['java-printf', java.printf],
  ['csharp', braces.csharp],
  ['javascript', percent.javascript],
  ['scheme', lisp.scheme],
  ['lisp', lisp.commonLisp],
  ['elisp', percent.elisp],
  ['librep', percent.librep],
  ['ruby', percent.ruby],
  ['sh', braces.sh],
  ['awk', percent.awk],
  ['lua', percent.lua],
  ['object-pascal', percent.pascal],
  ['smalltalk', percent.smalltalk],
  ['qt', percent.qt],
  ['qt-plural', percent.qtPlural],
  ['kde', percent.kde],
  ['kde-kuit', percent.kuit],
  ['boost', percent.boost],
  ['tcl', percent.tcl],
  ['perl', percent.perl],
  ['perl-brace', braces.perlBrace],
  ['php', percent.php],
  ['gcc-internal', percent.gccInternal],
  ['gfc-internal', percent.gfcInternal],
  ['ycp', percent.smalltalk],
]);
