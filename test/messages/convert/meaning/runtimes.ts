// How each platform loads a file and shows a message. Nothing here uses the project's own readers or syntaxes.
//
// `load(sets)` gives for each `{ files, language }` a Map from keys to entries.
// `slots(entry, passed)` lists the arguments that an entry shows, in the order in which it shows them. For a converted
// entry, `passed` has the arguments of the message that it came from.
// `show(calls)` gives the sentence, or `{ error }`, for each `{ set, key, entry, isPlural, count, values }`.
import { apple, xcstrings } from './apple.js';
import { resx } from './dotnet.js';
import { fluent } from './fluent.js';
import { android, properties } from './java.js';
import { laravel, symfony } from './php.js';
import { po, qt, symfonyXliff, yaml } from './scripted.js';
import { vue } from './vue.js';
import { arb, i18next, icu, webext } from './web.js';

/** By the name of the format that writes the platform's files. */
export const RUNTIMES = {
  android,
  apple,
  arb,
  fluent,
  i18next,
  icu,
  laravel,
  po,
  properties,
  qt,
  resx,
  symfony,
  'symfony-xliff': symfonyXliff,
  vue,
  webext,
  xcstrings,
  yaml,
};
