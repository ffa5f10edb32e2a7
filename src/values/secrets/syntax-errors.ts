// A database's message about a statement's syntax quotes the statement, which may run on over its values.
import { REDACTED } from './known'
import { couldBeKey } from './likeness'

/** PostgreSQL's, MySQL's and SQLite's. A long message has lost its end. */
const EXCERPT =
  /(?<=at or near "|unrecognized token: ").+?(?="?$)|(?<=syntax to use near ').+?(?=' at line \d|$)|(?<=near ").+(?=": syntax error)/s

export function hideExcerpt(text: string): string {
  if (!text.includes('near ') && !text.includes('token: "')) return text
  return text.replace(EXCERPT, (excerpt) => (/['"]|\$\w*\$/.test(excerpt) || couldBeKey(excerpt) ? REDACTED : excerpt))
}
