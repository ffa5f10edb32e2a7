// The first argument in a callback's name, as in `get(/users)`. A name reaches every output, so it must hold no secret.
import { hideCards } from '../../values/secrets/cards'
import { REDACTED } from '../../values/secrets/known'
import { SecretNames } from '../../values/secrets/names'
import { hidePathTokens } from '../../values/secrets/paths'
import { hideShapes } from '../../values/secrets/shapes'
import { spellingScore } from '../../values/secrets/spelling'

const MAX_LENGTH = 100
/** A secret that the cut would split is still seen whole. */
const MAX_SEARCHED = 1000
const LEFT_OUT = '…'
/** A name must not hold what a statement's shape leaves out. */
const SQL_WITH_LITERAL =
  /^(\s*(?:select|(?:insert|replace) into|update|delete from|alter|create)\s.*?)(?:'|\/\*|--|\$\w*\$|(?<=(?:=|values ?\(.*) ?)").*/is
const TAKES_SECRET = /^(?:auth|log[iI]n|hash|compare|pbkdf2|scrypt|sign|verify|encrypt|decrypt|unlock)$/
/** Their first argument is a route, an event, a title or the like. */
const TAKES_NAME =
  /^(?:on|once|\w+Listener|subscribe|handle|get|post|put|patch|delete|all|use|route|it|test|describe|suite|only|skip|command|task|define|register)$/
const USER_IN_URL = /(?<=:\/\/)\S*(?=@)|^[^\s:/@]+:[^\s/]+(?=@)/g
const NAMED_VALUE = /([\w.-]+)(=|"\s*:\s*|(?<=--[\w-]+) |(?<=^[\w-]+): )("[^"]*"|(?<=: ).+|[^\s&;]+)/g
const PATH = /^(?:\.{0,2}\/|\w+:\/\/)/
const TERM = /(?:sha|md|utf|base|aes|oauth|https?|ipv|int|float|v)-?\d+/gi
/** As `hunter2` and `s3cret!` are, and `user:created` is not. */
const PASSWORD_LIKE = /^(?=\S{6,}$)(?=.*[A-Za-z]).*(?:\d|[!#%^&+=])/

const names = new SecretNames([])
const ignore = (): void => {}

function isRandom(written: string): boolean {
  const run = written.replace(TERM, '')
  return (run.length >= 8 && /\d\D+\d|\d{8}/.test(run)) || (run.length >= 10 && spellingScore(run) < 0)
}

function isSecretAsAWhole(text: string, callee: string): boolean {
  if (text === '' || PATH.test(text) || TAKES_NAME.test(callee)) return false
  if (TAKES_SECRET.test(callee) || (names.has(callee) && !/^(?:get|read|load|fetch)/.test(callee))) return true
  return !/\.[a-z]{2,4}$/.test(text) && (PASSWORD_LIKE.test(text.replace(TERM, '')) || /^\d{6,}$/.test(text))
}

export function labelOf(argument: string, callee: string): string {
  const text = argument.slice(0, MAX_SEARCHED).replace(SQL_WITH_LITERAL, `$1${LEFT_OUT}`)
  if (isSecretAsAWhole(text, callee)) return LEFT_OUT
  const isTitle = TAKES_NAME.test(callee) && /\s/.test(text)
  const unnamed = text
    .replace(USER_IN_URL, LEFT_OUT)
    .replace(NAMED_VALUE, (whole: string, name: string, sign: string) =>
      names.has(name) && !(isTitle && sign !== '=') ? name + sign + LEFT_OUT : whole,
    )
  // The title "auth works" has the shape of a Redis command.
  const unshaped = isTitle ? hideShapes(` ${unnamed}`, ignore).slice(1) : hideShapes(unnamed, ignore)
  return hideCards(hidePathTokens(unshaped, ignore))
    .replaceAll(REDACTED, LEFT_OUT)
    .replace(/[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi, LEFT_OUT)
    .replace(/[A-Za-z\d]{8,}/g, (run) => (isRandom(run) ? LEFT_OUT : run))
    .slice(0, MAX_LENGTH)
}
