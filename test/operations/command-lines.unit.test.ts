// Every command line in a help text or in the manual names only commands, flags and choices that exist.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { prose } from '../../scripts/headings.js';
import { createProgram } from '../../src/cli/program.js';
import { packagePath } from '../../src/support/package-root.js';

const program = createProgram();
const PLACEHOLDER = /^[A-Z$.…]|\|/;

function withSubcommands(command: Command): Command[] {
  return [command, ...command.commands.flatMap(withSubcommands)];
}

function helpOf(command: Command): string {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

/** Finds the program where a shell would take it for a command, and gives the words that follow it. */
function commandLines(code: string): string[] {
  const start = /(?:^\s*|[|&;(] ?|\$ |- |run: |npx (?:-\S+ )*|[A-Z_]+=\S+ )l10n-export (?=[a-z-])/;
  const rest = /((?:"[^"\n]*"|'[^'\n]*'|[^\n|&;<>)#"'])*)/;
  const found = code.replaceAll('\\\n', ' ').matchAll(new RegExp(start.source + rest.source, 'gm'));
  return [...found].map(([, line = '']) => line.trim());
}

function linesOfPage(page: string): string[] {
  const blocks = [...page.matchAll(/^ *```\w*\n(.*?)^ *```/gms)];
  const spans = [...prose(page).matchAll(/`([^`\n]+)`/g)];
  return [...blocks, ...spans].flatMap(([, code = '']) => commandLines(code));
}

function linesOfHelp(help: string): string[] {
  const quoted = [...help.matchAll(/"(l10n-export [^"]+)"/g)].map(([, line = '']) =>
    line.replace(/\s+/g, ' '),
  );
  const examples = help.split(/^Examples?:$/m).slice(1);
  return [...quoted, ...examples].flatMap(commandLines);
}

/** Returns the first word that the command line would refuse. */
function unknownWord(line: string): string | undefined {
  const words: string[] = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  let command = program;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (/^--?[a-z]/.test(word)) {
      const [flag, attached] = word.split('=');
      const option = command.options.find(({ long, short }) => flag === long || flag === short);
      if (!option && flag !== '--help') return word;
      const value = option?.required ? (attached ?? words.shift()) : undefined;
      if (value === undefined || PLACEHOLDER.test(value)) continue;
      if (value.split(',').some((name) => option?.argChoices?.includes(name) === false)) return value;
    } else if (command.commands.length > 0) {
      if (PLACEHOLDER.test(word)) return undefined;
      const next = command.commands.find((each) => each.name() === word);
      if (!next) return word;
      command = next;
    }
  }
  return undefined;
}

const wrongLines = (lines: string[]): string[] =>
  lines.flatMap((line) => (unknownWord(line) ? `${unknownWord(line)} in: l10n-export ${line}` : []));

it('has only working examples in the help texts', () => {
  const lines = withSubcommands(program).map(helpOf).flatMap(linesOfHelp);
  expect(lines.length).toBeGreaterThan(50);
  expect(wrongLines(lines)).toEqual([]);
});

it('has only working command lines in the manual', () => {
  const pages = readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.md'))
    .map((file) => join('docs', file));
  const lines = ['README.md', ...pages].flatMap((page) =>
    linesOfPage(readFileSync(packagePath(page), 'utf8')),
  );
  expect(lines.length).toBeGreaterThan(80);
  expect(wrongLines(lines)).toEqual([]);
});

it('notices a command, a flag or a choice that does not exist', () => {
  const page = [
    'Run `l10n-export saved make web`, or `l10n-export status --json`.',
    '```sh',
    'ID=$(l10n-export request --project "my app" \\',
    '  --mail me@example.org)',
    'journalctl -u l10n-export | l10n-export report --since 24h | head -n 3',
    'A=b l10n-export export --only fuzzy,stale -o -',
    '```',
  ].join('\n');
  expect(linesOfPage(page).map(unknownWord)).toEqual(['--mail', undefined, 'fuzzy,stale', 'make', undefined]);
});
