import { FormatError } from '../format-error.js';

/** A parsed `Plural-Forms` header. */
export interface PluralFormula {
  forms: number;
  /** The form that gettext picks. Throws `FormatError` if the formula divides by zero. */
  pick(n: number): number;
}

type Expression = (n: bigint) => bigint;
type Operator = (left: bigint, right: bigint) => bigint | boolean;

const MAX_LENGTH = 2000;
const MAX_DEPTH = 100;
const MAX_FORMS = 100;

/**
 * The loosest operators come first, as in C. `&&` and `||` are not in `OPERATORS`, since they may skip their right
 * side.
 */
const LEVELS = [['||'], ['&&'], ['==', '!='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];

const OPERATORS: Record<string, Operator> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '+': (a, b) => unsigned(a + b),
  '-': (a, b) => unsigned(a - b),
  '*': (a, b) => unsigned(a * b),
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
};

/** gettext computes in C's `unsigned long`, so `n - 2` wraps around. */
function unsigned(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new FormatError('the formula divides by zero');
  return value;
}

function combine(symbol: string, left: Expression, right: Expression): Expression {
  const operator = OPERATORS[symbol];
  if (operator) return (n) => BigInt(operator(left(n), right(n)));
  if (symbol === '&&') return (n) => (left(n) && right(n) ? 1n : 0n);
  return (n) => (left(n) || right(n) ? 1n : 0n);
}

class Parser {
  private position = 0;

  constructor(private readonly tokens: readonly string[]) {}

  parse(): Expression {
    const expression = this.conditional(0);
    if (this.position < this.tokens.length) throw this.unexpected();
    return expression;
  }

  private conditional(depth: number): Expression {
    const condition = this.binary(0, depth);
    if (!this.take(['?'])) return condition;
    const yes = this.conditional(depth + 1);
    if (!this.take([':'])) throw this.unexpected();
    const no = this.conditional(depth + 1);
    return (n) => (condition(n) ? yes(n) : no(n));
  }

  private binary(level: number, depth: number): Expression {
    const symbols = LEVELS[level];
    if (!symbols) return this.operand(depth);
    let left = this.binary(level + 1, depth);
    for (let symbol = this.take(symbols); symbol; symbol = this.take(symbols)) {
      left = combine(symbol, left, this.binary(level + 1, depth));
    }
    return left;
  }

  private operand(depth: number): Expression {
    if (depth > MAX_DEPTH) throw new FormatError(`the formula is nested more than ${MAX_DEPTH} deep`);
    if (this.take(['n'])) return (n) => n;
    if (this.take(['!'])) {
      const inner = this.operand(depth + 1);
      return (n) => (inner(n) ? 0n : 1n);
    }
    if (this.take(['('])) {
      const inner = this.conditional(depth + 1);
      if (!this.take([')'])) throw this.unexpected();
      return inner;
    }
    const token = this.tokens[this.position] ?? '';
    if (!/^\d+$/.test(token)) throw this.unexpected();
    this.position++;
    const value = unsigned(BigInt(token));
    return () => value;
  }

  private take(symbols: readonly string[]): string | null {
    const token = this.tokens[this.position];
    if (token === undefined || !symbols.includes(token)) return null;
    this.position++;
    return token;
  }

  private unexpected(): FormatError {
    const token = this.tokens[this.position];
    return new FormatError(
      token === undefined ? 'the formula ends too soon' : `${JSON.stringify(token)} is out of place`,
    );
  }
}

/** Parses a value such as `nplurals=2; plural=(n != 1);`, or throws `FormatError` with the reason. */
export function parsePluralForms(value: string): PluralFormula {
  if (value.length > MAX_LENGTH) throw new FormatError(`it is longer than ${MAX_LENGTH} characters`);
  const forms = Number(/\bnplurals\s*=\s*(\d+)/.exec(value)?.[1]);
  if (!(forms >= 1 && forms <= MAX_FORMS)) {
    throw new FormatError(`nplurals is not a number from 1 to ${MAX_FORMS}`);
  }
  const source = /\bplural\s*=([^;]*)/.exec(value)?.[1];
  if (source === undefined) throw new FormatError('it has no formula');
  const expression = new Parser(source.match(/\w+|[=!<>]=|&&|\|\||\S/gu) ?? []).parse();
  return {
    forms,
    pick(n: number): number {
      const form = expression(BigInt(n));
      // gettext falls back to the first form too.
      return form < forms ? Number(form) : 0;
    },
  };
}
