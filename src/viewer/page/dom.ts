const PAGE_SIZE = 100

export function find<T extends HTMLElement>(selector: string): T {
  return document.querySelector(selector) as T
}

/** Strings become text nodes, never markup. */
export function element(tag: string, className: string, ...content: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...content)
  return made
}

export function button(className: string, onClick: () => void, ...content: (Node | string)[]): HTMLElement {
  const made = element('button', className, ...content)
  made.onclick = onClick
  return made
}

export const countText = (count: number): string => count.toLocaleString('en-US')
export const countOf = (count: number, noun: string): string => `${countText(count)} ${noun}${count === 1 ? '' : 's'}`

/** Nothing, if there is no content. */
export const titled = (title: string, content: HTMLElement[]): HTMLElement[] =>
  content.length > 0 ? [element('h3', '', title), ...content] : []

/** Its content is made when it is first opened. */
export function disclosure(summary: (Node | string)[], contentOf: () => HTMLElement, isOpen = false): HTMLElement {
  const head = element('summary', '', ...summary)
  const made = element('details', '', head) as HTMLDetailsElement
  const fill = (): void => void (made.children.length === 1 && made.append(contentOf()))
  head.onclick = made.ontoggle = fill
  made.open = isOpen
  if (isOpen) fill()
  return made
}

/** Starts with `first` rows, or as many as reach the item at `wanted`. A button adds more. */
export function pagedList<T>(items: T[], rowOf: (item: T) => HTMLElement, wanted = 0, first = PAGE_SIZE): HTMLElement {
  const more = button('link more', () => {
    const [row] = add(PAGE_SIZE)
    row?.setAttribute('tabindex', row.tagName === 'BUTTON' ? '0' : '-1')
    row?.focus()
  })
  const list = element('div', '', more)
  let shown = 0
  function add(count: number): HTMLElement[] {
    const rows = items.slice(shown, shown + count).map((item) => rowOf(item))
    for (const row of rows) more.before(row)
    shown += rows.length
    more.textContent = `${countText(items.length - shown)} more`
    if (shown === items.length) more.remove()
    return rows
  }
  add(Math.max(first, wanted + 1))
  return list
}

/** Gives a function that has `task` run before the next paint, once however often it is asked. */
export function oncePerFrame(task: () => void): () => void {
  let asked = false
  return () => {
    if (asked) return
    asked = true
    requestAnimationFrame(() => {
      asked = false
      task()
    })
  }
}

/** Gives the function that shows a tab. Each is named by its panel's id, but the first, which is the default, by ''. */
export function setUpTabs(list: Element, onChoose: (name: string) => void): (name: string) => void {
  const tabs = [...list.children] as HTMLElement[]
  const panels = tabs.map((tab) => find(`#${tab.getAttribute('aria-controls')}`))
  const names = panels.map(({ id }, index) => (index === 0 ? '' : id))
  tabs.forEach((tab, index) => {
    tab.onclick = () => onChoose(names[index] as string)
    tab.onkeydown = ({ key, altKey }) => {
      const next = altKey ? undefined : tabs[index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? Number.NaN)]
      next?.focus()
      next?.click()
    }
  })
  return (name) => {
    const chosen = Math.max(0, names.indexOf(name))
    for (const [index, tab] of tabs.entries()) tab.ariaSelected = `${index === chosen}`
    for (const [index, panel] of panels.entries()) panel.hidden = index !== chosen
  }
}
