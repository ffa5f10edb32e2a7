// A request is recorded without its headers and body. Its handler passes parts of those on, so their secrets are learnt.
import { hiddenField } from '../../platform/hidden-field'
import { ownValue } from '../reflection'
import type { Redaction } from './redaction'

/** Its headers have been looked at, and this body. */
const looks = hiddenField<{ body: unknown }>()
const NO_BODY_YET = Symbol('none')

/** All that a request has as it comes in. */
export function learnFromHeaders(request: object, redaction: Redaction): { body: unknown } {
  const raw = ownValue(request, 'rawHeaders')
  for (let i = 0; Array.isArray(raw) && i + 1 < raw.length; i += 2)
    if (typeof raw[i] === 'string' && redaction.isSecretName(raw[i])) redaction.learn(raw[i + 1], raw[i])
  const look = { body: NO_BODY_YET }
  looks.set(request, look)
  return look
}

export function learnFromRequest(request: object, redaction: Redaction): void {
  const look = looks.get(request) ?? learnFromHeaders(request, redaction)
  const body = ownValue(request, 'body')
  if (look.body !== body) {
    look.body = body
    redaction.learnFrom(body)
    redaction.learnFrom(ownValue(request, 'query'))
  }
  // A router sets these anew for each route.
  redaction.learnFrom(ownValue(request, 'params'))
  const signed = ownValue(request, 'signedCookies')
  if (signed !== undefined) redaction.learn(signed, 'cookies')
}
