// A value to unfold and copy. It opens by itself on the way to what the user searched for.
import { startOf } from './call-text'
import { button, disclosure, element, pagedList } from './dom'
import type { Matcher } from './trace'
import { partsOf, plainText } from './value-parts'

/** A value up to this long is shown whole, with nothing to unfold. */
const SHORT_LENGTH = 48
/** A search for one letter would otherwise unfold everything. */
const MAX_OPENED_PARTS = 3

function copyButton(name: string, value: string): HTMLElement {
  const made = button('copy', copy, 'Copy')
  made.ariaLabel = `Copy ${name}`
  function copy(): void {
    // `navigator.clipboard` is missing from a page that is served over plain HTTP.
    document.oncopy = (event) => {
      event.preventDefault()
      event.clipboardData?.setData('text/plain', plainText(value))
    }
    made.textContent = document.execCommand('copy') ? 'Copied' : 'Not copied'
    document.oncopy = null
  }
  made.onblur = () => made.replaceChildren('Copy')
  return made
}

function contentsOf(value: string, has: Matcher | undefined): HTMLElement {
  const parts = partsOf(value)
  if (parts.length === 0) return element('div', has?.(value) ? 'whole match' : 'whole', plainText(value))
  const matching = parts.filter(([name, part]) => has?.(`${name}: ${part}`)).slice(0, MAX_OPENED_PARTS)
  return pagedList(
    parts,
    (part) => valueView(part[0] && `${part[0]}: `, part[1], matching.includes(part) ? has : undefined, false),
    parts.indexOf(matching[0] as (typeof parts)[0]),
  )
}

/** `label` ends in its own sign, as `sum = ` does. A short value has no button unless `isCopied` asks for one. */
export function valueView(label: string, value: string, has: Matcher | undefined, isCopied: boolean): HTMLElement {
  const line = [element('span', 'name', label), startOf(value)]
  const isMatch = has?.(label + value) === true
  const isShort = value.length <= SHORT_LENGTH
  const shown = isShort
    ? element('div', isMatch ? 'short match' : 'short', ...line)
    : disclosure(line, () => contentsOf(value, has), isMatch)
  const copy = isCopied || !isShort ? [copyButton(label.replace(/\W+$/, ''), value)] : []
  return element('div', 'value', shown, ...copy)
}
