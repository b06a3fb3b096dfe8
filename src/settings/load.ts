import { UsageError } from '../support/errors.js';
import { SETTINGS, type SettingName, type Settings } from './schema.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Reads the named settings and no others. One error lists every mistake, and never repeats a value. */
export function loadSettings<Name extends SettingName>(
  names: readonly Name[],
  env: Environment = process.env,
): Settings<Name> {
  const values: Record<string, unknown> = {};
  const mistakes: string[] = [];
  for (const name of new Set(names)) {
    const schema = SETTINGS[name];
    const parsed = schema.safeParse(env[name]?.trim() || undefined);
    if (parsed.success) values[name] = parsed.data;
    else mistakes.push(`  ${name} ${parsed.error.issues[0]?.message}. ${schema.description}`);
  }
  if (mistakes.length > 0) throw new UsageError(`These settings need attention:\n${mistakes.join('\n')}`);
  return values as Settings<Name>;
}
