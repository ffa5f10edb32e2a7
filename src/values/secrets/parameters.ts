// Which of a function's parameters or variables are secret, going by their names.
import type { Redaction } from './redaction'

/** Stands for a name that a minifier has taken, and that may have been a secret's. */
export const UNKNOWN_NAME = '?'

/** For each name in turn: the name if its value is to be hidden, and otherwise `undefined`. */
export type SecretParameters = (string | undefined)[]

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
