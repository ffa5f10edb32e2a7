// Tells `['id', 'password', 'createdAt']`, a list of names, from `['password', 'sunshine']`, a name and its value.
import { ownValue } from '../reflection'
import { isProgramName } from './spelling'

const MAX_ITEMS = 100
const NAME = /^[A-Za-z_][\w.]{0,63}$/
const BOOKKEEPING = /(?:^id|[a-z]Id|_id|[a-z]At|_at)$/
/** Nobody's password, and in nearly every table. */
const STANDARD_COLUMN = /^(?:_?id|(?:created|updated|deleted)(?:At|_at))$/
const MIN_COLUMNS = 5

const isStandard = (item: unknown): boolean => typeof item === 'string' && STANDARD_COLUMN.test(item)

/** The list cannot be one of names and their values. */
function isSurelyName(items: unknown[], index: number): boolean {
  if (items.some((item, i) => isStandard(item) && isStandard(items[i + 1]))) return true
  // Among pairs, `id` would stand where the names do.
  return items[0] === 'id' && index % 2 === 0 && items.length >= MIN_COLUMNS
}

/** Whether the item at `index`, which follows a secret's name, is just the next name. */
export function likelihoodOfName(list: ArrayLike<unknown>, index: number): 'sure' | 'likely' | 'unlikely' {
  const items = Array.from({ length: Math.min(list.length, MAX_ITEMS) }, (_, i) => ownValue(list, i))
  const item = items[index]
  const texts = items.filter((each) => typeof each === 'string')
  if (typeof item !== 'string' || /\d/.test(item) || !isProgramName(item) || !texts.every((text) => NAME.test(text)))
    return 'unlikely'
  const isAllText = texts.length === items.length
  if (isStandard(item) || (isAllText && isSurelyName(items, index))) return 'sure'
  // A command or a key may stand before the pairs, so the names and values are counted from the end.
  const mayBeValue = (list.length - index) % 2 === 1
  return BOOKKEEPING.test(item) || (isAllText && (!mayBeValue || texts.includes('id'))) ? 'likely' : 'unlikely'
}
