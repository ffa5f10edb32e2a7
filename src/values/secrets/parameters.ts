// Which of a function's parameters or variables are secret, going by their names.
import type { Redaction } from './redaction'

/** Stands for a name that a minifier has taken, and that may have been a secret's. */
export const UNKNOWN_NAME = '?'

/** For each name in turn: the name if its value is to be hidden, and otherwise `undefined`. */
export type SecretParameters = (string | undefined)[]

/** Such a package calls its password `s`, `data` or `plain`. */
const HASHES_PASSWORDS = /(^|\/)node_modules\/(@[^/]+\/)?(bcrypt|argon2|scrypt|pbkdf2)[^/]*(\/|$)/
const TAKES_PASSWORD = /(^|\.)(hash|compare|verify|scrypt|pbkdf2)(Raw|Sync)*$/

/** The parameters' names, with the true one for the password of a package that hashes them. */
export function withPasswordNamed(parameters: string[], module: string, name: string): string[] {
  if (!HASHES_PASSWORDS.test(module) || !TAKES_PASSWORD.test(name)) return parameters
  // Some take the hash first when they verify, and that is no less secret.
  const count = /compare|verify/.test(name) ? 2 : 1
  return [...Array<string>(count).fill('password'), ...parameters.slice(count)]
}

export function secretsAmong(parameters: string[], redaction: Redaction): SecretParameters {
  return parameters.map((parameter) => {
    // An object pattern names keys, and those are redacted one by one.
    const isSecret =
      !parameter.startsWith('{') &&
      parameter.split(',').some((name) => redaction.isSecretName(name.replace(/\]+$/, '')))
    return isSecret || (parameter === UNKNOWN_NAME && redaction.isOn) ? parameter : undefined
  })
}

/** The first secret among the names that a variable's value has had. That of a function whose result it is ends in `()`. */
export function secretSourceOf(
  sources: string[] | undefined,
  value: unknown,
  redaction: Redaction,
): string | undefined {
  return sources?.find((name) =>
    name.endsWith('()')
      ? typeof value === 'string' && redaction.namesSecretResult(name.slice(0, -2))
      : redaction.isSecretName(name),
  )
}
