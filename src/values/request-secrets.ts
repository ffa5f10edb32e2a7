// A request is recorded without its headers and body. Its handler passes parts of those on, so their secrets are learnt.
import { hiddenField } from '../platform/hidden-field'
import type { Redaction } from './redaction'
import { ownValue } from './reflection'

/** The body that each request had when it was last looked at. */
const bodies = hiddenField<{ body: unknown }>()

function learnFromHeaders(request: object, redaction: Redaction): void {
  const raw = ownValue(request, 'rawHeaders')
  for (let i = 0; Array.isArray(raw) && i + 1 < raw.length; i += 2)
    if (typeof raw[i] === 'string' && redaction.isSecretName(raw[i])) redaction.learn(raw[i + 1], raw[i])
}

export function learnFromRequest(request: object, redaction: Redaction): void {
  const body = ownValue(request, 'body')
  const seen = bodies.get(request)
  if (seen === undefined) learnFromHeaders(request, redaction)
  if (seen === undefined || seen.body !== body) {
    bodies.set(request, { body })
    redaction.learnFrom(body)
    redaction.learnFrom(ownValue(request, 'query'))
  }
  // A router sets these anew for each route.
  redaction.learnFrom(ownValue(request, 'params'))
  const signed = ownValue(request, 'signedCookies')
  if (signed !== undefined) redaction.learn(signed, 'cookies')
}
