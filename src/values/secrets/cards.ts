// Payment card numbers, known by their issuer's prefix, their length and their check digit.
import { REDACTED } from './known'

export const SHORTEST_CARD = 14
/** Whole, or in the groups that are printed on a card. Not a part of a longer number, a fraction or an id. */
const CANDIDATE = /(?<!\w|\d[.-])[2-6]\d{3}(?:\d{10,12}|([ +-])(?:\d{4}\1\d{4}\1\d{4}|\d{6}\1\d{4,5}))(?!\w|[.-]\d)/g
/** Visa, Mastercard, Mir, Discover, UnionPay and JCB; American Express; Diners Club. */
const ISSUED = /^(?:(?=\d{16}$)(?:4|5[1-5]|2[2-7]|6011|6[245]|35)|3[47]\d{13}$|3[0689]\d{12}$)/

export function isCardNumber(digits: string): boolean {
  if (!ISSUED.test(digits)) return false
  let luhnSum = 0
  for (let i = 0; i < digits.length; i++) {
    const term = Number(digits[digits.length - 1 - i]) * (1 + (i % 2))
    luhnSum += term > 9 ? term - 9 : term
  }
  return luhnSum % 10 === 0
}

export function hideCards(text: string): string {
  if (text.length < SHORTEST_CARD || text.search(CANDIDATE) === -1) return text
  return text.replace(CANDIDATE, (written) => (isCardNumber(written.replace(/\D/g, '')) ? REDACTED : written))
}
