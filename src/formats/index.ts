import type { Format, FormatModule, Origin } from '../messages/format.js';
import { android } from './android/index.js';
import { apple } from './apple/index.js';
import { arb } from './arb/index.js';
import { csv } from './csv/index.js';
import { fluent } from './fluent/index.js';
import { gettext } from './gettext/index.js';
import { json } from './json/index.js';
import { laravel } from './laravel/index.js';
import { originalFormat } from './original/index.js';
import { properties } from './properties/index.js';
import { qt } from './qt/index.js';
import { resx } from './resx/index.js';
import { symfony } from './symfony/index.js';
import { tmx } from './tmx/index.js';
import { vue } from './vue/index.js';
import { webext } from './webext/index.js';
import { xcstrings } from './xcstrings/index.js';
import { xliff } from './xliff/index.js';
import { xlsx } from './xlsx/index.js';
import { xpi } from './xpi/index.js';
import { yaml } from './yaml/index.js';

const MODULES: readonly FormatModule[] = [
  gettext,
  xpi,
  xliff,
  json,
  android,
  apple,
  xcstrings,
  qt,
  properties,
  arb,
  webext,
  yaml,
  resx,
  fluent,
  symfony,
  laravel,
  vue,
  csv,
  xlsx,
  tmx,
];

/** Every format that can be exported. `migrate` passes the names on to the rules in SQL. */
export const FORMATS: readonly Format[] = [
  ...MODULES.flatMap(({ writers }) => writers),
  originalFormat(originOf),
];

/** Every kind of file that can be imported. */
export const ORIGINS: readonly Origin[] = MODULES.flatMap(({ origins }) => origins);

/** Nothing for a catalog that did not come from a file. */
export function originOf(sourceFormat: string): Origin | undefined {
  return ORIGINS.find(({ name }) => name === sourceFormat);
}
