// Whether a text reads like something that a person or a program would write, or could be a key or a code.
import { wordsIn } from './spelling'

const SHORTEST_KEY = 6
const LONGEST_WORD = 11
const ONE_TIME_CODE = /^\d(?:[ -]?\d){3,}$/
const DATE = /^\d{4}-\d\d-\d\d(?:T[\d:.+Z-]+)?$/
const PATH_OR_URL = /^(?:\.\.?[/\\]|~\/|\/[A-Za-z][a-z]+\/|[A-Z]:\\|[a-z]+:\/\/)/
const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|localhost)(?::\d{1,5})?$/
const STRAY_CAPITALS = /[a-z][A-Z]{2}|[A-Z]{2}[a-z]/
const UNSPEAKABLE = /[^aeiouy]{5}|^[^aeiouy]{4,}$/i

export const isPlace = (text: string): boolean => PATH_OR_URL.test(text)

export const isChopped = (words: string[]): boolean => words.length > 2 && words.join('').length < 3 * words.length

/** Long, and with digits or capitals strewn among its letters. */
export function hasRandomRun(text: string): boolean {
  const runs = text.match(/[A-Za-z\d]{12,}/g) ?? []
  return runs.some((run) => /\d[A-Za-z]+\d|[A-Za-z]\d+[a-z]/.test(run) || isChopped(wordsIn(run)))
}

function isMadeOfWords(text: string): boolean {
  const words = wordsIn(text)
  return !isChopped(words) && words.every((word) => word.length <= LONGEST_WORD && !UNSPEAKABLE.test(word))
}

/** Prose, words, names in a program, dates, addresses and the places of files could not. */
export function couldBeKey(text: string): boolean {
  if (DATE.test(text) || ADDRESS.test(text)) return false
  if (ONE_TIME_CODE.test(text)) return true
  if (text.length < SHORTEST_KEY) return false
  if (/\s/.test(text) || isPlace(text)) return hasRandomRun(text)
  return /\d/.test(text) || STRAY_CAPITALS.test(text) || !isMadeOfWords(text)
}
