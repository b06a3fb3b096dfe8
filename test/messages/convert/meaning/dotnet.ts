// .NET as Mono has it: the reader that resgen uses, and `String.Format`.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../../../formats/support.js';
import { inOrder, pick, textsOf, withSuffixes } from './entries.js';
import { formatSome } from './programs.js';

const PROGRAM = `using System; using System.Collections; using System.Globalization; using System.IO; using System.Linq;
using System.ComponentModel.Design; using System.Resources; using System.Text;
class Show {
  static string Code(string text) { return Convert.ToBase64String(Encoding.UTF8.GetBytes(text)); }
  static string Text(string code) { return Encoding.UTF8.GetString(Convert.FromBase64String(code)); }
  static string Read(string xml) {
    var reader = new ResXResourceReader(new StringReader(xml)) { UseResXDataNodes = true };
    var pairs = new StringBuilder();
    foreach (DictionaryEntry entry in reader) {
      var node = (ResXDataNode) entry.Value;
      try {
        if (node.FileRef == null && node.GetValueTypeName((ITypeResolutionService) null).StartsWith("System.String"))
          pairs.Append(node.Name + "\\0" + node.GetValue((ITypeResolutionService) null) + "\\0");
      } catch (Exception) { }
    }
    return pairs.ToString();
  }
  static object Value(string field) {
    if (field[0] == 's') return Text(field.Substring(1));
    double number = double.Parse(field.Substring(1), CultureInfo.InvariantCulture);
    return number % 1 == 0 ? (object) (int) number : number;
  }
  static void Main(string[] given) {
    var output = new StringBuilder();
    foreach (string line in File.ReadLines(given[1])) {
      string[] fields = line.Split(' ');
      try {
        output.Append("+" + Code(given[0] == "read" ? Read(Text(fields[0]))
          : String.Format(CultureInfo.InvariantCulture, Text(fields[0]), fields.Skip(1).Select(Value).ToArray())));
      } catch (Exception error) { output.Append("!" + error.GetType().Name); }
      output.Append("\\n");
    }
    Console.Write(output);
  }
}`;

let compiled;

function run(kind, calls) {
  if (calls.length === 0) return [];
  const { dir, put } = scratch();
  if (!compiled) {
    execFileSync('mcs', ['-r:System.Windows.Forms', put('Show.cs', PROGRAM)], { stdio: 'pipe' });
    compiled = readFileSync(join(dir, 'Show.exe'));
  }
  const code = (text) => Buffer.from(text).toString('base64');
  const typed = (value) => (typeof value === 'string' ? `s${code(value)}` : `n${value}`);
  const lines = calls.map(([text, values = []]) => `${[code(text), ...values.map(typed)].join(' ')}\n`);
  const args = [put('Show.exe', compiled), kind, put('calls', lines.join(''))];
  return execFileSync('mono', args, { encoding: 'utf8', maxBuffer: 1 << 30 })
    .split('\n')
    .slice(0, -1)
    .map((line) =>
      line[0] === '+' ? Buffer.from(line.slice(1), 'base64').toString() : { error: line.slice(1) },
    );
}

/** `[text, values]` through `String.Format`. What throws gives `{ error }`. */
export const dotnetFormat = (calls) => run('format', calls);

/** The texts of each file, by name. */
export function readResx(files) {
  return run(
    'read',
    files.map((xml) => [String(xml).replace(/^\uFEFF/, '')]),
  ).map((result) => {
    if (result.error) throw new Error(`.NET cannot read the file: ${result.error}`);
    return new Map([...result.matchAll(/([^\0]*)\0([^\0]*)\0/g)].map(([, name, text]) => [name, text]));
  });
}

export const resx = {
  tools: ['mcs', 'mono'],
  // Mono keeps a file's own line ends in its texts, and an import makes them all alike.
  load: (sets) =>
    readResx(sets.map(({ files }) => files.resx.replaceAll('\r\n', '\n'))).map((texts) =>
      withSuffixes(
        [...texts].filter(([name]) => !name.startsWith('>>')),
        '_',
      ),
    ),
  slots: (entry) =>
    textsOf(entry).flatMap((text) =>
      [...text.matchAll(/\{\{|\{(\d+)(?:,-?\d+)?(:?)/g)]
        .filter(([, index]) => index)
        .map(([, index, colon]) => ({ id: Number(index) + 1, type: colon ? 'decimal' : 'text' })),
    ),
  show: (calls) =>
    formatSome(
      calls.map((call) => [pick(call), inOrder(call)]),
      dotnetFormat,
    ),
};
