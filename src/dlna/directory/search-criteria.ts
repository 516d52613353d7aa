/** Parses ContentDirectory's search grammar into an SQL condition whose values are all bound. */
import { UpnpFault } from '../upnp/soap.js';
import { searchable } from './properties.js';

export interface Condition {
  sql: string;
  values: (string | number)[];
}

/** These limits are generous: players send up to about ten comparisons, nested three deep. */
const MAX_COMPARISONS = 64;
const MAX_NESTING = 16;
/** The last alternative matches a quote that is never closed, so that no character is silently skipped. */
const TOKEN = /"(?:[^"\\]|\\[^])*"|[()]|[<>!]=|[=<>]|[^\s()"=<>!]+|\S/g;

/** Each operator takes a column, and gives SQL with one placeholder for the value. */
const OPERATORS = new Map<string, (column: string) => string>([
  ...['=', '!=', '<', '<=', '>', '>='].map((sign) => [sign, (column: string) => `${column} ${sign} ?`] as const),
  ['contains', (column) => `instr(${column}, ?) > 0`],
  ['doesnotcontain', (column) => `instr(${column}, ?) = 0`],
  ['startswith', (column) => `instr(${column}, ?) = 1`],
  ['derivedfrom', (column) => `instr(${column} || '.', ? || '.') = 1`],
]);

const refusal = (fault: string): UpnpFault => new UpnpFault('invalidSearch', `The search criteria ${fault}.`);

class Parser {
  readonly values: Condition['values'] = [];
  private comparisons = 0;

  constructor(private readonly tokens: string[]) {}

  whole(): string {
    const sql = this.expression(0);
    if (this.tokens.length > 0) throw this.unexpected('"and" or "or"', this.tokens[0]);
    return sql;
  }

  /** "and" binds more tightly than "or", as it does in SQL. */
  private expression(depth: number): string {
    let sql = this.term(depth);
    for (let connective; (connective = this.accept('and', 'or'));)
      sql += ` ${connective.toUpperCase()} ${this.term(depth)}`;
    return sql;
  }

  private term(depth: number): string {
    if (!this.accept('(')) return this.comparison();
    if (depth >= MAX_NESTING) throw refusal(`are nested more than ${MAX_NESTING} deep`);
    const sql = this.expression(depth + 1);
    if (!this.accept(')')) throw this.unexpected('")"', this.tokens[0]);
    return `(${sql})`;
  }

  private comparison(): string {
    if (++this.comparisons > MAX_COMPARISONS) throw refusal(`have more than ${MAX_COMPARISONS} comparisons`);
    const [property, operator, operand] = this.tokens.splice(0, 3) as (string | undefined)[];
    if (property === undefined) throw this.unexpected('a property', property);
    const { column, valueOf } = searchable(property);
    if (operator?.toLowerCase() === 'exists') {
      const truth = /^"?(true|false)"?$/i.exec(operand ?? '')?.[1].toLowerCase();
      if (!truth) throw this.unexpected('true or false', operand);
      return `${column} IS ${truth === 'true' ? 'NOT ' : ''}NULL`;
    }
    const compare = OPERATORS.get(operator?.toLowerCase() ?? '');
    if (!compare) throw this.unexpected('an operator', operator);
    if (!operand?.startsWith('"') || operand.length < 2) throw this.unexpected('a value in quotes', operand);
    const value = valueOf(operand.slice(1, -1).replace(/\\(["\\])/g, '$1'));
    if (value === undefined) throw this.unexpected(`a value of ${property}`, operand);
    this.values.push(value);
    return compare(column);
  }

  private accept(...words: string[]): string | undefined {
    const word = words.find((each) => each === this.tokens[0]?.toLowerCase());
    if (word) this.tokens.shift();
    return word;
  }

  private unexpected(wanted: string, found: string | undefined): UpnpFault {
    return refusal(found === undefined ? `end where ${wanted} should be` : `have ${found} where ${wanted} should be`);
  }
}

export function parseSearchCriteria(criteria: string): Condition {
  if (criteria === '*' || criteria === '') return { sql: 'TRUE', values: [] };
  const parser = new Parser(criteria.match(TOKEN) ?? []);
  return { sql: parser.whole(), values: parser.values };
}
