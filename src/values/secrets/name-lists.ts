// Tells `['id', 'password', 'createdAt']`, a list of names, from `['password', 'sunshine']`, a name and its value.
import { ownValue } from '../reflection'
import { isProgramName } from './spelling'

const MAX_ITEMS = 100
const NAME = /^[A-Za-z_][\w.]{0,63}$/
const BOOKKEEPING = /(?:^id|[a-z]Id|_id|[a-z]At|_at)$/

/** Whether the item at `index`, which follows a secret's name, is just the next name. */
export function isAmongNames(list: ArrayLike<unknown>, index: number): boolean {
  const items = Array.from({ length: Math.min(list.length, MAX_ITEMS) }, (_, i) => ownValue(list, i))
  const item = items[index]
  const texts = items.filter((each) => typeof each === 'string')
  if (typeof item !== 'string' || /\d/.test(item) || !isProgramName(item) || !texts.every((text) => NAME.test(text)))
    return false
  if (BOOKKEEPING.test(item)) return true
  // A command or a key may stand before the pairs, so the names and values are counted from the end.
  const mayBeValue = (list.length - index) % 2 === 1
  return mayBeValue ? texts.includes('id') && texts.length === items.length : texts.length === items.length
}
