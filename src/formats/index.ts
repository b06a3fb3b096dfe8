import { androidFormat } from './android/android.js';
import { appleFormat } from './apple/apple.js';
import { csvFormat } from './csv.js';
import type { Format } from './format.js';
import { kdePoFormat } from './gettext/kde-po.js';
import { moFormat } from './gettext/mo.js';
import { poFormat } from './gettext/po.js';
import { poChangedFormat } from './gettext/po-changed.js';
import { i18nextFormat } from './json/i18next.js';
import { jsonFormat } from './json/json.js';
import { propertiesFormat } from './properties/properties.js';
import { xliffFormat } from './xliff/xliff.js';
import { xliff2Format } from './xliff/xliff2.js';
import { xpiFormat } from './xpi/xpi.js';
import { xpiPoFormat } from './xpi/xpi-po.js';

/** Every format that can be exported. `migrate` passes the names on to the rules in SQL. */
export const FORMATS: readonly Format[] = [
  poFormat,
  moFormat,
  poChangedFormat,
  kdePoFormat,
  xpiPoFormat,
  xpiFormat,
  xliffFormat,
  xliff2Format,
  jsonFormat,
  i18nextFormat,
  androidFormat,
  appleFormat,
  propertiesFormat,
  csvFormat,
];
