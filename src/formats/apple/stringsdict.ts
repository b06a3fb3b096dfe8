import { withEarlierArguments } from '../../messages/apple/earlier-arguments.js';
import { type VariationKind, variationsByKind } from '../../messages/apple/keys.js';
import { toSubstitutions } from '../../messages/apple/plurals.js';
import type { FormatOutput } from '../../messages/format.js';
import type { RuntimeEntry } from '../../messages/runtime.js';
import { cleanXml, escapeXmlText, XML_DECLARATION } from '../../messages/text/xml.js';

export const STRINGSDICT_START = `${XML_DECLARATION}<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
`;
export const STRINGSDICT_END = '</dict>\n</plist>\n';

export const FORMAT_KEY = 'NSStringLocalizedFormatKey';
export const RULE_KEY = 'NSStringFormatSpecTypeKey';
export const TYPE_KEY = 'NSStringFormatValueTypeKey';
export const PLURAL_RULE = 'NSStringPluralRuleType';
export const VARIATION_RULES: ReadonlyMap<VariationKind, string> = new Map([
  ['device', 'NSStringDeviceSpecificRuleType'],
  ['width', 'NSStringVariableWidthRuleType'],
]);

export type Plist = string | Map<string, Plist>;
export type Variation = Pick<RuntimeEntry, 'message' | 'value'>;

type Warner = Pick<FormatOutput, 'warn'>;

/** Makes the dict of one key from its texts by variation. */
export function entryDict(variations: ReadonlyMap<string, Variation>, output: Warner): Map<string, Plist> {
  const kinds = variationsByKind(variations);
  const general = kinds.has('device') ? undefined : variations.get('');
  const dict = general ? formatDict(general, output) : new Map<string, Plist>();
  for (const [kind, rule] of VARIATION_RULES) {
    const members = [...(kinds.get(kind) ?? [])].map(([name, each]): [string, Plist] => {
      const inner = formatDict(each, output);
      return [name, inner.size === 1 ? (inner.get(FORMAT_KEY) as Plist) : inner];
    });
    if (members.length > 0) dict.set(rule, new Map(members));
  }
  return dict;
}

function formatDict({ value, message }: Variation, output: Warner): Map<string, Plist> {
  const { format, substitutions } = withEarlierArguments(toSubstitutions(value, message));
  const dict = new Map<string, Plist>([[FORMAT_KEY, cleanXml(format, message, output)]]);
  for (const [name, { position, type, texts }] of substitutions) {
    // Only a string catalog knows `%arg`, so here the directive is written out.
    const directive = `%${position ? `${position}$` : ''}${type}`;
    const rule = new Map<string, Plist>().set(RULE_KEY, PLURAL_RULE).set(TYPE_KEY, type);
    for (const [category, text] of texts) {
      const spelled = text.replace(/%%|%arg/g, (token) => (token === '%%' ? token : directive));
      rule.set(category, cleanXml(spelled, message, output));
    }
    dict.set(name, rule);
  }
  return dict;
}

export function plistPair(name: string, value: Plist, indent = '\t'): string {
  const key = `${indent}<key>${escapeXmlText(name)}</key>\n`;
  if (typeof value === 'string') return `${key}${indent}<string>${escapeXmlText(value)}</string>\n`;
  const members = [...value].map(([inner, each]) => plistPair(inner, each, `${indent}\t`));
  return `${key}${indent}<dict>\n${members.join('')}${indent}</dict>\n`;
}
